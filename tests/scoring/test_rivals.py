"""Rivals' tables: their digits, their counts, their names for the designs, and several files."""

from pathlib import Path

import pytest

import optassay

SPRING = optassay.optimum("spring").f


def table(header, *rows):
    return "\n".join([header, *(",".join(map(str, row)) for row in rows)])


def against(first, by="evaluations"):
    (rival,) = optassay.compare(f"out/{first}", "out", by=by).to_dict()["against"][first]
    return rival["chance_of_worse"], rival["p"]


@pytest.mark.parametrize("by", ["evaluations", "error"])
@pytest.mark.parametrize(
    ("rounded", "is_tie"),
    [("6059.7143", True), ("6059.7", True), ("6060", True), ("6.06e3", True), ("6059.7149", False)],
)
def test_a_rounded_value_ties_with_what_it_was_rounded_from(score, by, rounded, is_tie):
    rows = [("A", rounded)] * 25 + [("B", 6059.714335048436)] * 25
    score(table("method,f", *rows), "--problems", "vessel", "--out", "out", "--protocol", "cec2020")
    assert (against("A", by) == (0.5, 1)) == is_tie


@pytest.mark.parametrize(
    ("column", "cells", "roundings"),
    [
        ("f", ["-5.5", "-5.41234"], [5e-6, 5e-6]),
        ("f", ["-5.0", "-5"], [None, None]),
        ("error", ["0.00E+00", "1.23E+01", "1.23E-02"], [None, 0.05, 5e-5]),
    ],
)
def test_dropped_zeros_leave_nothing_open(score, column, cells, roundings):
    score("\n".join([column, *cells]), "--problems", "g24", "--out", "out")
    assert [record.rounding for record in optassay.load("out").records] == pytest.approx(roundings)


@pytest.mark.parametrize("x2", [1.054321, 3.054321], ids=["feasible", "infeasible"])
def test_a_rounded_point_ties_with_the_exact_one(score, x2):
    rows = [("A", 2.12, round(x2, 2))] * 9 + [("B", 2.1234567, x2)] * 9
    score(table("method,x1,x2", *rows), "--problems", "g24", "--out", "out")
    assert against("A") == (0.5, 1)


@pytest.mark.parametrize("budget", [["--budget", "12030"], []])
def test_a_spent_budget_is_no_count_to_the_target(score, budget):
    rows = [
        (m, run, f, n)
        for m, f, n in (("A", SPRING, 12030), ("B", SPRING * 1.007, 12000))
        for run in range(25)
    ]
    found = score(table("method,run,f,nfev", *rows), "--problems", "spring", "--out", "out", *budget).json
    assert (against("A"), "seems to be the run's budget" in found["remarks"][0]) == ((0.5, 1), True)


@pytest.mark.parametrize(
    ("header", "rows", "counts"),
    [
        ("error,nfev", [(0, 3000), (0, 5000)], [3000, 5000]),
        ("error,nfev", [(0, 5000)], [5000]),
        ("error,nfev", [(0, 3000), (0, 5000), (1, 5010)], [3000, None, None]),
        ("error,nfev", [(0, 500), (1e-6, 500)], [None, None]),
        ("error,nfev,budget", [(0, 3000, 5000), (0, 4990, 5000)], [3000, None]),
        ("error,nfev,status", [(0, 5000, "target"), (0, 5000, "target")], [5000, 5000]),
        ("error,nfev,status", [(0, 3000, "budget"), (0, 2000, "done")], [None, 2000]),
        ("error,nfev,evaluations_to_target", [(0, 5000, 5000), (0, 5000, 70)], [5000, 70]),
    ],
)
def test_a_count_is_to_the_target_only_where_the_run_can_have_stopped_there(score, header, rows, counts):
    runs = score(table(header, *rows), "--problems", "g24").json["runs"]
    assert [run["evaluations_to_target"] for run in runs] == counts


@pytest.mark.parametrize(
    ("name", "problem"),
    [
        ("Pressure_Vessel", "vessel"),
        ("Tension_Spring", "spring"),
        ("Tension/compression spring design", "spring"),
        ("The three-bar truss problem", "truss"),
        ("SpeedReducer", "reducer"),
        ("WELDED BEAM", "weld"),
    ],
)
def test_a_design_is_known_by_its_usual_name(score, name, problem):
    assert score(f"problem,f\n{name},1e5").json["runs"][0]["problem"] == problem


def test_a_name_with_several_formulations(score, cli):
    text = "problem,run,f\nWelded_Beam,0,1.72486"
    named = score(text, "--problems", "weld-coello")
    assert (named.code, named.json["runs"][0]["problem"], named.json["remarks"]) == (0, "weld-coello", [])
    unnamed = score(text)
    assert (unnamed.code, unnamed.json["runs"][0]["fits"]) == (1, "weld-coello")
    (remark,) = unnamed.json["remarks"]
    assert ("several formulations" in remark, remark.endswith("fits weld-coello.")) == (True, True)
    assert score("problem,f\nWelded_Beam,1.2").json["remarks"][0].endswith("fits none of them.")
    assert score("problem,f\nweld,2.5", "--problems", "weld-coello").json["runs"][0]["problem"] == "weld"


def write_files(**files):
    for name, text in files.items():
        (path := Path(name.replace("__", "/") + ".csv")).parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text)


def problems_by_label(folder):
    manifests = sorted(Path(folder).rglob("campaign.json"))
    return {r.label: sorted(r.problems) for r in (optassay.load(path.parent) for path in manifests)}


@pytest.mark.parametrize("words", [["in/a.csv", "in/b.csv"], ["in"], ["in", "in/a.csv"]])
def test_several_files_give_one_ranking(cli, words):
    write_files(
        in__a=table("problem,method,f", ("spring", "A", 0.0127), ("spring", "B", 0.014)),
        in__b="problem;method;f\nvessel;A;5900,5\nvessel;B;6100,5",
    )
    Path("in/README.md").write_text("Our runs.")
    finished = cli("score", *words, "--out", "out")
    assert (finished.code, "README.md" in finished.out) == (0, words[0] == "in")
    assert [(row.solver, row.mean_rank, row.runs) for row in optassay.compare("out").ranking] == [
        ("A", 1, 2),
        ("B", 2, 2),
    ]


@pytest.mark.parametrize(
    ("files", "expected"),
    [
        ({"DE": "problem,f\ng24,1", "PSO": "problem,f\ng24,2"}, {"DE": ["g24"], "PSO": ["g24"]}),
        ({"a": "problem,f\ng24,1", "b": "problem,f\ng08,2"}, {"in": ["g08", "g24"]}),
        ({"DE_g24": "f\n1", "PSO_g08": "f\n2"}, {"DE": ["g24"], "PSO": ["g08"]}),
        ({"DE__g24": "f\n1", "DE__g08": "f\n1", "ES__g08": "f\n2"}, {"DE": ["g08", "g24"], "ES": ["g08"]}),
        ({"a": "problem,method,f\ng24,DE,1", "ES": "problem,f\ng08,2"}, {"DE": ["g24"], "ES": ["g08"]}),
    ],
)
def test_a_files_name_gives_what_its_table_lacks(cli, files, expected):
    write_files(**{f"in__{name}": text for name, text in files.items()})
    assert (cli("score", "in", "--out", "out").code, problems_by_label("out")) == (0, expected)


def test_a_file_of_lost_runs_or_a_run_in_two_files_is_no_pass(cli):
    write_files(in__a="problem,method,run,f\ng24,A,1,1", in__b="1,2\n3,4")
    found = cli("score", "in", "--out", "out", "--json")
    assert (found.code, found.json["unread"][0]["place"]) == (1, "file b.csv")
    write_files(in__b="problem,method,run,f\ng24,A,1,2")
    assert "is on line 2 of a.csv too" in cli("score", "in", "--out", "other").out
    assert "unpack it" in cli("score", "in.zip").err


def test_a_folder_of_archives_is_told_so(cli):
    Path("zips").mkdir()
    Path("zips/rival.zip").write_bytes(b"PK")
    assert "(an archive; unpack it)" in cli("score", "zips").err


def test_failing_rows_that_read_alike_are_shown_once_and_all_counted(cli):
    rows = [f"g24,A,{run},{f}" for run, f in enumerate([-9, -9, -9, -8], 1)]
    write_files(in__a="\n".join(["problem,method,run,f", *rows]))
    found = cli("score", "in", "--out", "out")
    assert (found.code, "4 claim an impossible f" in found.out) == (1, True)
    assert sum(line.rstrip().endswith(" impossible") for line in found.out.splitlines()) == 2


STEPS = """import optassay
P = optassay.Problem("steps", lambda x: (x[0] + [5, 1, 7][int(x[1])], [], []), [(0, 1), (0, 2)],
    discrete={0: [0.0625, 0.4375], 1: range(3)}, optimum=optassay.Optimum(f=1.0625))
"""


@pytest.mark.parametrize(
    ("x", "refusal"),
    [
        ("0.0625,1", None),
        ("0.06250001,1", "x1 = 0.06250001 is not an allowed value; the nearest is 0.0625"),
        ("0.0625,1.3", "x2 = 1.3 is not an allowed value; the nearest is 1"),
        ("0.063,1.000", None),
    ],
)
def test_a_value_that_a_discrete_variable_does_not_allow_is_reported(score, cli, x, refusal):
    Path("own.py").write_text(STEPS)
    finished = score(f"x1,x2\n{x}", "--problems", "own.py:P")
    (run,) = finished.json["runs"]
    assert (run["x"], run["not_allowed"], finished.code) == ([0.0625, 1], refusal, int(bool(refusal)))
    assert (refusal or "success") in cli("score", "points.csv", "--problems", "own.py:P").out
