"""Living with a stored baseline: recording it, renewing it, and not paying twice for one solver."""

import shlex
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import pytest
from support import write_solver

import optassay
from optassay.gate.behaviour import probes
from optassay.gate.contract import checks
from optassay.gate.gate import Behaviour, Contract

SOLVER = """
def solve(task, seed, size=12, answer=None, finds=True):
    rng = np.random.default_rng(seed + int(os.environ.get("HARDWARE", 0)))
    task.evaluate(rng.uniform(task.lower, task.upper, (size, task.n)))
    if list(task.upper) == [3, 4] and finds:
        task.evaluate([2.329520197, 3.178493074])
    return answer or task.best_x
"""
PROJECT = """
[tool.optassay]
baseline = "baseline"
problems = "g24"
runs = 8
jobs = 0
variants = false
"""
CHECK = ["check", "mine.py:solve"]
FILES = [".gitattributes", "accepted.md", "campaign.json", "checked.json", "portrait.json", "runs.jsonl"]


def contents():
    return {path.name: path.is_file() and path.read_bytes() for path in sorted(Path("baseline").glob("*"))}


@pytest.fixture(autouse=True)
def made(elsewhere, tmp_path, monkeypatch):
    """The costly parts are cut down to a small portrait and one check, whose calls are listed."""
    write_solver(tmp_path, SOLVER)
    Path("pyproject.toml").write_text(PROJECT)
    calls, check = [], checks.CHECKS["bounds"]
    monkeypatch.setattr(probes, "PORTRAYED", [replace(probes.ARC, runs=4)])
    monkeypatch.setattr(Contract, "checks", ("bounds",))
    monkeypatch.setattr(Behaviour, "checks", ("portrait",))
    monkeypatch.setitem(checks.CHECKS, "bounds", lambda runner: calls.append(1) or check(runner))
    return calls


def test_it_records_renews_and_says_what_changed(cli):
    assert "repeat this check with --accept" in cli(*CHECK).err
    assert (cli(*CHECK, "--accept").code, list(contents())) == (0, FILES)
    first = contents()
    assert ("No run has changed" in cli(*CHECK, "--accept").out, contents()) == (True, first)
    write_solver(Path(), SOLVER.replace("size=12", "size=900"))
    failed = cli(*CHECK)
    assert (failed.code, "If this change is meant, run this check with --accept" in failed.out) == (1, True)
    assert "If this change is meant" not in cli(*CHECK, "--identical").out
    settle = cli(*CHECK, "--identical").out.partition("settle: optassay ")[2].partition("\n")[0]
    renewed = cli(*shlex.split(settle))
    assert (settle, renewed.code, list(contents())) == ("check mine.py:solve --accept", 0, FILES)
    assert "source has changed (mine.py)" in renewed.out
    assert (
        "g24: 8/8 successes and a median of 13 evaluations before, and 8/8 successes and a median of 901"
        in renewed.out
    )
    summary = Path("baseline/accepted.md").read_text()
    for part in ("| 901 |", "- g24: 8/8 successes and a median of 13 evaluations before", ": (accepted) "):
        assert part in summary
    assert cli(*CHECK, "--identical").code == 0


def test_it_renews_a_summary_that_a_merge_left_in_conflict(cli):
    cli(*CHECK, "--accept")
    summary = Path("baseline/accepted.md")
    summary.write_text(f"{summary.read_text()}<<<<<<< HEAD\n- one\n=======\n- another\n>>>>>>> main\n")
    assert (cli(*CHECK, "--accept").code, "=======" in summary.read_text()) == (0, False)


def test_it_takes_other_settings_and_leaves_no_portrait_of_another_solver(cli):
    cli(*CHECK, "--accept", "--runs", 9)
    Path("pyproject.toml").write_text(
        PROJECT.replace("runs = 8", "budget = 500\nidentical = true\nbehaviour = false")
    )
    assert "budget was 20000 and is 500" in cli(*CHECK, "--accept").out
    assert ("portrait.json" in contents(), len(optassay.load("baseline").records), cli(*CHECK).code) == (
        False,
        9,
        0,
    )


def test_it_replaces_a_baseline_that_a_merge_left_in_conflict(cli):
    cli(*CHECK, "--accept")
    first = contents()
    Path("baseline/runs.jsonl").write_text("<<<<<<< HEAD\n")
    assert (cli(*CHECK).code, cli(*CHECK, "--accept").code, contents()) == (2, 0, first)


@pytest.mark.parametrize(
    "fault", [["-o", "size=-1"], ["-o", "finds=false", "-o", "answer=[9, 9]", "--no-contract"]]
)
def test_it_refuses_a_fault(cli, fault):
    refused = cli(*CHECK, "--accept", *fault, "--json")
    assert (refused.code, refused.json["accepted"], Path("baseline").exists()) == (1, False, False)
    repeat = next(check["repeat"] for check in refused.json["checks"] if check["outcome"] == "FAIL")
    assert cli(*shlex.split(repeat)[1:]).code == 1
    cli(*CHECK, "--accept")
    first = contents()
    assert (cli(*CHECK, "--accept", *fault).code, contents()) == (1, first)


def test_a_missed_demand_is_recorded_and_vouches_for_nothing(cli, made):
    words = [*CHECK, "-o", "finds=false", "--json"]
    first = cli(*words, "--accept")
    assert (first.code, first.json["accepted"]) == (1, True)
    assert (cli(*words, "--min-success", 0).json["reused"], len(made)) == ([], 2)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--baseline", "hybrid"], "a folder of your own"),
        (["--baseline", "git:HEAD"], "stores nothing"),
        (["--out", "other"], "drop --out"),
        (["--only", "golden"], "drop --only"),
    ],
)
def test_it_is_refused_where_it_could_record_nothing_whole(cli, words, message):
    finished = cli(*CHECK, "--accept", *words)
    assert (finished.code, message in finished.err, Path("baseline").exists()) == (2, True, False)


def test_pyproject_cannot_accept_for_ever(cli):
    Path("pyproject.toml").write_text(f"{PROJECT}accept = true")
    assert "every change pass" in cli(*CHECK).err


def test_out_records_the_projects_baseline_at_first_and_with_another_budget(cli):
    assert cli(*CHECK, "--out", "baseline").code == 0
    assert cli(*CHECK, "--out", "baseline", "--budget", 500, "--equivalent").code == 2
    finished = cli(*CHECK, "--out", "baseline", "--budget", 500)
    assert (finished.code, "not compared" in finished.out) == (0, True)
    assert [optassay.load(name).settings.budget for name in ("baseline", "baseline/superseded-1")] == [
        500,
        20000,
    ]
    assert cli(*CHECK, "--json").json["reused"] == ["contract", "behaviour"]


def test_a_check_that_only_records_says_so(cli):
    Path("pyproject.toml").write_text(PROJECT.replace('baseline = "baseline"', ""))
    words = [*CHECK, "--min-success", 0, "--no-contract", "--no-behaviour"]
    finished = cli(*words, "--out", "B")
    assert (finished.code, "RECORDED: the runs were recorded" in finished.out) == (0, True)
    assert [cli(*words, *more).code for more in ([], ["--out", "C", "-o", "size=-1"])] == [1, 1]
    assert cli(*words, "--out", "D", "--min-success", 0.5, "--problems", "g20").code == 1


def test_the_costly_parts_are_not_made_again_for_an_unchanged_solver(cli, made):
    first, again = (cli(*CHECK, *words, "--json").json for words in (["--accept"], ["--equivalent"]))
    assert (again["reused"], again["behaviour_evaluations"], len(made)) == (["contract", "behaviour"], 0, 1)
    assert (again["passed"], again["equivalent"]) == (True, True)
    assert again["checks"][1]["message"] == first["checks"][0]["message"]
    assert "not made again" in cli(*CHECK).out


@pytest.mark.parametrize(
    "change",
    [
        lambda patch: write_solver(Path(), f"{SOLVER}# a remark\n") and [],
        lambda patch: patch.setattr("platform.python_version_tuple", lambda: ("4", "0")) or [],
        lambda patch: patch.setenv("HARDWARE", "1") or [],
        lambda patch: ["-o", "size=12"],
        lambda patch: ["--xfail", "equality=it has none"],
        lambda patch: ["--only", "bounds", "--only", "regression"],
        lambda patch: ["--out", "other"],
    ],
    ids=["source", "versions", "runs", "options", "settings", "only", "out"],
)
def test_they_are_made_after_any_change(cli, made, monkeypatch, change):
    cli(*CHECK, "--accept")
    assert (cli(*CHECK, *change(monkeypatch), "--json").json["reused"], len(made)) == ([], 2)


def test_a_part_that_the_baseline_did_not_pass_is_made(cli, made):
    cli(*CHECK, "--accept", "--no-contract")
    assert (cli(*CHECK, "--json").json["reused"], len(made)) == (["behaviour"], 1)


def test_pytest_does_not_make_them_again_either(cli, made, monkeypatch):
    def run_tests():
        for parameter in optassay.parametrize_with_checks("mine.py:solve").args[1]:
            with suppress(pytest.skip.Exception):
                parameter.values[0]()

    cli(*CHECK, "--accept")
    run_tests()
    assert len(made) == 1
    monkeypatch.setenv("HARDWARE", "1")
    run_tests()
    assert len(made) == 2
