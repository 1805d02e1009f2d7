"""One solver against each of the others, and all against all."""

import math
from dataclasses import dataclass

import numpy as np

from optassay.comparison.ranking import ALPHA, Ranking
from optassay.comparison.spans import BY_ERROR
from optassay.render.tables import Table
from optassay.render.text import counted, number
from optassay.stats import near_ties, ranks

VERDICTS = ("better", "undecided", "worse")
_LEAST_P = 1e-10
"""The approximations behind a smaller p do not bear out its digits."""


@dataclass(frozen=True)
class Versus:
    """A rival against one solver, over all the problems."""

    rival: str
    better: int
    undecided: int
    worse: int
    chance_of_worse: float
    """The mean of A."""
    ratio: float | None
    """The geometric mean of the rival's median evaluations over the solver's, where both are known."""
    ratio_problems: int
    p: float
    """Van Elteren's two-sided test, adjusted by Holm's method over the rivals."""


def against(ranking: Ranking, solver: str) -> list[Versus]:
    by_rival = ranking.pair_tests(solver)
    overall = [
        near_ties.p_different([ranking.contest(p, rival, solver) for p in ranking.problems])
        for rival in by_rival
    ]
    found = []
    for (rival, pair_tests), p in zip(by_rival.items(), ranks.holm(overall), strict=True):
        verdicts = [test.verdict for test in pair_tests.values()]
        better, undecided, worse = map(verdicts.count, VERDICTS)
        chance = float(np.mean([test.chance_of_worse for test in pair_tests.values()]))
        medians = [
            [ranking.summaries[s][q].median or math.inf for s in (rival, solver)] for q in ranking.with_target
        ]
        logs = [math.log(a / b) for a, b in medians if max(a, b) < math.inf]
        ratio = math.exp(np.mean(logs)) if logs else None
        found.append(Versus(rival, better, undecided, worse, chance, ratio, len(logs), p))
    return found


def p_text(p: float) -> str:
    return f"<{_LEAST_P:g}" if p < _LEAST_P else number(p, 2)


def table(ranking: Ranking, solver: str) -> Table:
    rivals = against(ranking, solver)
    columns = {
        "Rival": [ranking.shown(v.rival) for v in rivals],
        **{verdict.title(): [str(getattr(v, verdict)) for v in rivals] for verdict in VERDICTS},
        "A": [f"{v.chance_of_worse:.2f}" for v in rivals],
    }
    note = (
        "Each row is a rival of the solver in the title. It counts the problems on which the rival is "
        f"significantly better or worse, by rank tests at {ALPHA} with Holm's correction. "
        "A is the mean chance that a run of the rival is the worse; 0.5 is no difference. "
    )
    if ranking.by != BY_ERROR:
        columns["Ratio"] = [
            "-" if v.ratio is None else f"{number(v.ratio)}x on {v.ratio_problems}" for v in rivals
        ]
        note += (
            "The ratio is the geometric mean of the rival's median evaluations over this solver's, on the "
            "problems that both mostly solve. "
        )
    columns["p"] = [p_text(v.p) for v in rivals]
    note += "p is van Elteren's test over all problems, with Holm's correction over the rivals."
    rows = list(zip(*columns.values(), strict=True))
    return Table(list(columns), rows, f"Against {ranking.shown(solver)}", note, keys=1)


def friedman_text(ranking: Ranking) -> str | None:
    test = ranking.friedman
    if test is None:
        return None
    freedom = counted(len(ranking.solvers) - 1, "degree")
    p = f"{'exact p' if test.is_exact else 'p'}: {p_text(test.p)}"
    figures = f"a chi-square of {test.statistic:.4g} with {freedom} of freedom ({p})"
    text = f"Friedman's test over {len(ranking.problems)} problems gives {figures}"
    if test.p > ALPHA:
        return f"{text}: the mean ranks are not shown to differ."
    apart = f"{test.critical_difference:.3g}"
    return f"{text}. By Nemenyi's test at {ALPHA}, mean ranks differ if they are over {apart} apart."


def post_hoc(ranking: Ranking) -> Table | None:
    if ranking.friedman is None:
        return None
    pairs, count = ranking.friedman.pairs, len(ranking.solvers)
    rows = [
        [
            f"{i + 1}. {ranking.shown(solver)}",
            *(p_text(pairs[i, j]) if j < i else "" for j in range(count - 1)),
        ]
        for i, solver in enumerate(ranking.solvers)
        if i
    ]
    note = f"Nemenyi's p for each two solvers, by their places; 1 is {ranking.shown(ranking.solvers[0])}."
    note += f" {friedman_text(ranking)}"
    return Table(["Solver", *map(str, range(1, count))], rows, "Nemenyi's test of each pair", note, keys=1)
