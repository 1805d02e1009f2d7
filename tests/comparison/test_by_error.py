"""Ties, the ranking by final error, and the tables that journals print."""

import csv
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy import stats
from support import EXAMPLE_SOLVER

import optassay
from optassay.comparison import plots
from optassay.comparison.cec import real_world
from optassay.comparison.ranking import Ranking
from optassay.judge.protocols import PROTOCOLS
from optassay.judge.records import Record
from optassay.judge.settings import Settings
from optassay.results.results import Results

TOLERANCE = 1e-4


def ending(label, ends, rules="standard", **fields):
    """By problem, whose f* is 0: each run's f, or its (f, violation)."""
    problem = {"n": 2, "reference": 0.0, "target": TOLERANCE, "signature": [0] * 11}
    records = []
    for name, values in ends.items():
        for run, value in enumerate(values):
            f, violation = value if isinstance(value, tuple) else (value, 0.0)
            record = Record(name, run, run, "budget", 1000, None, None, f, violation, violation == 0)
            records.append(replace(record, success=record.feasible and f <= TOLERANCE, **fields))
    solver = {"label": label, "options": {}, "fingerprint": label}
    return Results(solver, Settings(PROTOCOLS[rules], 1000), {}, dict.fromkeys(ends, problem), records)


def chance(first, second, by):
    return Ranking({"a": first, "b": second}, by=by).contest("p", "a", "b").chance_of_worse


def rows_of(path):
    return list(csv.reader(Path(path).read_text(encoding="utf-8").splitlines()))


@pytest.mark.parametrize("by", ["evaluations", "error"])
@pytest.mark.parametrize(
    ("own", "rounding", "other", "expected"),
    [
        (1.0, None, 1.00009, 0.5),
        (1.0, None, 1.00011, 0),
        (1.0, 0.05, 1.04, 0.5),
        (1.0, 0.05, 0.96, 0.5),
        (1.0, 0.05, 1.06, 0),
        (1.0, 0.05, 0.94, 1),
        (0.0, 0.05, 0.04, 0.5),  # a success only as printed
        (0.0, 0.05, 0.06, 0),
        (0.01, 0.05, 0.0, 0.5),  # a failure only as printed
        (9.0, 50, (1.0, 1e-9), 0),
        ((1.0, 2.0), 0.5, (5.0, 2.4), 0.5),
        ((1.0, 2.0), 0.5, (0.0, 2.6), 0),
    ],
)
def test_values_within_the_tolerance_or_the_digits_tie(by, own, rounding, other, expected):
    first, second = ending("a", {"p": [own]}, rounding=rounding), ending("b", {"p": [other]})
    assert (chance(first, second, by), chance(second, first, by)) == (expected, 1 - expected)


def test_the_tables_agree_on_what_is_only_rounding_and_say_whose_runs_are_fewer(elsewhere):
    own = ending("own", dict.fromkeys("pq", [3e-5] * 5))
    rival = ending("rival", dict.fromkeys("pq", [3e-5] * 8), rounding=5e-5)
    comparison = optassay.compare(own, rival, by="error")
    comparison.write_csv("tables")
    comparison.write_latex("tables")
    assert rows_of("tables/problems.csv")[1][1:] == ["3.00e-05 (5/5)", "0 (8/8)"]
    assert [cell.split()[0] for cell in rows_of("tables/mean-std.csv")[1][1:]] == ["3.00e-05", "0"]
    assert "5 runs of own and 8 runs of rival" in Path("tables/mean-std.tex").read_text()
    assert "(exact p: 1)" in Path("tables/ranking.tex").read_text()
    assert Path("tables/final-f.tex").read_text().count("\\addlinespace") == 1


def test_a_coarse_third_solver_does_not_tie_two_others():
    fine = [ending(name, {"p": [f] * 10}) for name, f in (("a", 1.0), ("b", 1.01))]
    ranking = optassay.compare(*fine, ending("c", {"p": [1.0] * 10}, rounding=0.5), by="error")
    assert [(row["rival"], row["worse"]) for row in ranking.to_dict()["against"]["a"]] == [("c", 0), ("b", 1)]


def test_a_violation_that_is_not_recorded_ties_with_any_other():
    unknown = ending("a", {"p": [(None, None)]}, claimed=["f"])
    others = [ending("b", {"p": [end]}) for end in ((1.0, 0.1), 5.0)]
    assert [chance(unknown, other, "error") for other in others] == [0.5, 1]


def test_by_error_speed_counts_for_nothing_and_a_stopped_run_ties_with_every_success():
    quick = ending("quick", {"p": [9e-5]}, evaluations=10, evaluations_to_target=10, status="target")
    slow = ending("slow", {"p": [-5e-4]}, evaluations_to_target=900)
    assert (chance(quick, slow, "evaluations"), chance(quick, slow, "error")) == (0, 0.5)
    assert chance(ending("a", {"p": [9e-5]}, evaluations_to_target=10), slow, "error") == 1
    text = repr(optassay.compare(quick, slow, by="error"))
    assert ("1. quick" in text, "1. slow" in text, "Runs of quick were stopped" in text) == (True,) * 3
    with pytest.raises(optassay.UsageError, match="by"):
        optassay.compare(quick, by="speed")


def test_the_tables_agree_with_scipy(elsewhere):
    rng = np.random.default_rng(0)
    ours, theirs = (
        {f"p{i}": rng.normal(10 + shift * (i - 2.2), 1, 15).tolist() for i in range(8)} for shift in (0, 0.9)
    )
    comparison = optassay.compare(ending("Ours", ours), ending("Rival", theirs), by="error")
    comparison.write_csv("t")
    header, *rows, totals = rows_of("t/mean-std.csv")
    p = np.array([stats.mannwhitneyu(ours[name], theirs[name], method="exact").pvalue for name in ours])
    passes = np.logical_and.accumulate(np.sort(p) <= 0.05 / np.arange(8, 0, -1))  # Holm's steps
    losses = np.array([np.mean(theirs[name]) - np.mean(ours[name]) for name in ours])
    signs = np.where(p <= np.sort(p)[passes].max(), np.where(losses < 0, "+", "-"), "=").tolist()

    def cell(values):
        return f"{np.mean(values):.2e} \N{PLUS-MINUS SIGN} {np.std(values, ddof=1):.2e}"

    assert (header, set(signs)) == (["Problem", "Ours", "Rival"], set("+=-"))
    assert rows == [[n, cell(ours[n]), f"{cell(theirs[n])} {s}"] for n, s in zip(ours, signs, strict=True)]
    assert totals == ["Total +/=/-", "", "/".join(str(signs.count(sign)) for sign in "+=-")]
    (test,) = comparison.to_dict()["signed_rank"]
    plus = stats.wilcoxon(losses, alternative="greater").statistic
    expected = plus, 36 - plus, stats.wilcoxon(losses).pvalue
    assert (test["r_plus"], test["r_minus"], test["p"]) == pytest.approx(expected)
    assert rows_of("t/signed-rank.csv")[1][4:6] == [f"{plus:.1f}", f"{36 - plus:.1f}"]
    for text in (repr(comparison), comparison.to_html()):
        assert ("Total +/=/-" in text, "signed ranks against Ours" in text) == (True, True)


def test_infeasible_runs_are_shown_and_outweigh_a_better_mean(elsewhere):
    ours = ending("Ours", {"p": [5.0, 6.0, 7.0], "q": [(1.0, 2.0)] * 3, "r": [1.0] * 3, "s": [1.0] * 3})
    theirs = {"p": [1.0, 3.0, (0.0, 0.25)], "q": [(1.0, 3.0)] * 3, "r": [0.5] * 3, "s": [1.00005] * 3}
    comparison = optassay.compare(ours, ending("Rival", theirs))
    comparison.write_csv("t")
    _, p, q, *_ = rows_of("t/mean-std.csv")
    assert p[2] == "2.00e+00 \N{PLUS-MINUS SIGN} 1.41e+00 (2/3, v 2.5e-01) ="
    assert q[1] == "infeas. (0/3, v 2.0e+00)"
    assert rows_of("t/signed-rank.csv")[1][:6] == ["Rival", "1", "1", "2", "5.0", "1.0"]


def test_the_table_of_cec_2020_by_hand():
    """In the guidelines' order f is 2, 9, 1, 0, 3, and v is 0, 0, 0.5, 1, 3.5."""
    results = ending("A", {"p": [(0.0, 1.0), 9.0, (3.0, 3.5), (1.0, 0.5), 2.0]}, "cec2020")
    results.records[3].trace, results.records[3].breaches = [[7, 1.0, 0.5]], [[7, 6, 1, 3, 5, 0.5]]
    column = {row[1]: row[2] for row in real_world.tables(Ranking({"A": results}))["cec2020"].rows}
    assert (column.pop("FR"), column.pop("c")) == ("40%", "1, 2, 3")
    expected = {"Best": (2, 0), "Median": (1, 0.5), "Mean": (3, 1), "Worst": (3, 3.5)}
    expected["Std"] = 12.5**0.5, 2.125**0.5
    figures = {
        f"{name} {k}": value for name in expected for k, value in zip("fv", expected[name], strict=True)
    }
    assert {name: float(text) for name, text in column.items()} == pytest.approx(figures, rel=1e-4)
    assert real_world.tables(Ranking({"A": ending("A", {"p": [1.0]})})) == {}


def test_no_table_is_written_empty_or_with_advice_on_flags(elsewhere):
    line = optassay.Problem("line", lambda x: (x[0], [], []), [(0, 1)])
    results = optassay.run(lambda task, seed: task.lower, line, runs=2, jobs=0)
    optassay.compare(results).write_latex("t")
    written = {path.stem: path.read_text() for path in Path("t").iterdir()}
    assert set(written) == {"ranking", "problems", "mean-std", "final-f", "cec-errors"}
    optassay.compare("cec2006-tuned", problems="g06").write_latex("t")
    assert [path for path in Path("t").iterdir() if " --" in path.read_text()] == []


def test_the_options_are_a_table(elsewhere):
    mine = optassay.run(EXAMPLE_SOLVER, "g24", runs=1, budget=90, label="mine", jobs=0)
    other = optassay.run(EXAMPLE_SOLVER, "g24", runs=1, budget=90, label="few", options={"size": 9}, jobs=0)
    optassay.compare(mine, other).write_csv("t")
    assert rows_of("t/options.csv")[1:] == [["mine", "size = 30"], ["few", "size = 9"]]


def test_a_cut_at_a_tenth_of_the_budget_is_exact(elsewhere):
    def solve(task, seed):
        task.evaluate(np.linspace(1, 0, 20_000)[:, None])

    line = optassay.Problem("line", lambda x: (x[0], [], []), [(0, 1)], vectorized=True)
    results = optassay.run(solve, line, runs=1, budget=20_000, jobs=0)
    for budget in range(2000, 20_001, 2000):
        (row,) = optassay.compare(results, budget=budget).to_dict()["summary"]
        assert row["median_f"] == np.linspace(1, 0, 20_000)[budget - 1]


def test_an_error_that_is_only_rounding_is_printed_as_zero(elsewhere):
    fine = ending("a", {"p": [3e-5] * 2, "q": [1.0, 2.0]})
    coarse = ending("b", {"p": [3e-5, -4e-5], "q": [6e-5] * 2}, rounding=5e-5)
    optassay.compare(fine, coarse).write_csv("t")
    p, q = rows_of("t/mean-std.csv")[1:3]
    assert (p[1:], q[2]) == (["3.00e-05 ± 0", "0 ± 0 ="], "6.00e-05 ± 0 =")


def test_a_success_that_the_digits_leave_open_is_no_failure_in_the_table(elsewhere):
    ends = [TOLERANCE + 1e-5, TOLERANCE - 1e-5, 0.0, 1.0]
    optassay.compare(ending("a", {"p": ends}, rounding=5e-5), ending("b", {"p": ends})).write_csv("t")
    rates = {row[1]: row[8] for row in rows_of("t/cec-performance-full.csv")[1:]}
    assert rates == {"a": "25% to 75%", "b": "50%"}


def test_a_finer_trace_is_not_drawn_ahead_of_a_competitions_checkpoints():
    fine = [[at, 1000.0 / at, 0.0] for at in range(1, 1001)]
    sides = {
        "a": ending("a", {"p": [1.0]}, trace=fine),
        "b": ending("b", {"p": [1.0]}, trace=fine[99::100], claimed=["f"]),
    }
    (axes,) = plots.convergence(Ranking(sides), ["p"]).axes
    first, second = (line.get_xydata().tolist() for line in axes.lines)
    assert first == second == [entry[:2] for entry in fine[99::100]]


def test_an_impossible_value_gets_no_panel_of_violations():
    sound = ending("a", {"p": [1.0]}, trace=[[1, 5.0, 2.0], [500, 1.0, 0.0]])
    other = ending("b", {"p": [(-1.0, None)]}, trace=[[1, -1.0, None]], impossible=True, claimed=["f"])
    figure = plots.convergence(Ranking({"a": sound, "b": other}), ["p"])
    assert [axes.get_title() for axes in figure.axes] == ["p: f - f*"]
