"""The tables that journals print: mean and deviation of the final error, and Wilcoxon's signed ranks."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from optassay.comparison.pairwise import VERDICTS, p_text
from optassay.comparison.ranking import ALPHA, Ranking
from optassay.comparison.spans import stopped_at_target
from optassay.render.tables import Table
from optassay.render.text import counted, final_value
from optassay.stats.ranks import holm
from optassay.stats.signed_rank import signed_rank
from optassay.stats.summary import final_standing

_SIGNS = dict(zip(VERDICTS, "+=-", strict=True))
ZERO_NOTE = "0 is less than the digits of f can show."


def error_text(ranking: Ranking, solver: str, problem: str, error: float) -> str:
    return f"{error:.2e}" if abs(error) > ranking.resolution(solver, problem) else "0"


@dataclass(frozen=True)
class Ending:
    """Where one solver's runs on one problem end."""

    solver: str
    problem: str
    runs: int
    feasible: int
    mean: float | None
    """Of the feasible runs' f - f*, or of their f where no optimum is known."""
    std: float | None
    violation: float | None
    """The mean over the infeasible runs that record a finite one."""
    sign: str | None
    """+, = or -: significantly better than the first solver, undecided, or worse."""


@dataclass(frozen=True)
class OverProblems:
    """Wilcoxon's test of a rival against the first solver."""

    rival: str
    better: int
    tied: int
    worse: int
    r_plus: float
    """The ranks of the problems on which the first solver is the better."""
    r_minus: float
    p: float
    adjusted_p: float


class FinalErrors:
    """It compares final errors, whatever the ranking is by."""

    def __init__(self, ranking: Ranking) -> None:
        self._ranking = ranking.by_error()
        self._solvers = list(ranking.results)
        self._first, *self._rivals = self._solvers

    @cached_property
    def endings(self) -> dict[tuple[str, str], Ending]:
        """By solver and problem."""
        return {(s, p): self._ending(s, p) for s in self._solvers for p in self._ranking.problems}

    @cached_property
    def over_problems(self) -> list[OverProblems]:
        """It needs two problems."""
        problems = self._ranking.problems
        if len(problems) < 2:
            return []
        losses = {rival: [self._loss(p, rival, self._first) for p in problems] for rival in self._rivals}
        tests = list(map(signed_rank, losses.values()))
        found = []
        for rival, test, adjusted in zip(losses, tests, holm([test.p for test in tests]), strict=True):
            better, tied, worse = map(np.sign(losses[rival]).tolist().count, (-1, 0, 1))
            found.append(OverProblems(rival, better, tied, worse, test.plus, test.minus, test.p, adjusted))
        return found

    def tables(self) -> dict[str, Table]:
        tables = {"mean-std": self._mean_std()}
        if self.over_problems:
            tables["signed-rank"] = self._signed_rank()
        return tables

    def _ending(self, solver: str, problem: str) -> Ending:
        ranking = self._ranking
        s = ranking.summaries[solver][problem]
        mean = None if s.mean_f is None else s.mean_f - (ranking.references[problem] or 0.0)
        violations = (final_standing(record)[0] for record in ranking.runs[solver][problem])
        known = [violation for violation in violations if 0 < violation < math.inf]
        violation = float(np.mean(known)) if known else None
        sign = None
        if solver != self._first:
            sign = _SIGNS[ranking.pair_tests(self._first)[solver][problem].verdict]
        return Ending(solver, problem, s.runs, s.feasible, mean, s.std_f, violation, sign)

    def _loss(self, problem: str, solver: str, other: str) -> float:
        """By how much its mean error is the larger. A loss in feasibility outweighs any in the error."""
        ranking = self._ranking
        own, theirs = self.endings[solver, problem], self.endings[other, problem]
        if more_infeasible := theirs.feasible * own.runs - own.feasible * theirs.runs:
            return math.copysign(math.inf, more_infeasible)
        if own.mean is None or theirs.mean is None:
            return self._loss_in_violation(problem, own, theirs)
        sides = [[r for r in ranking.runs[name][problem] if r.feasible] for name in (solver, other)]
        all_succeed = all(record.success for side in sides for record in side)
        if all_succeed and any(all(map(stopped_at_target, side)) for side in sides):
            return 0.0
        loss = own.mean - theirs.mean
        return loss if abs(loss) > max(ranking.margin(name, problem) for name in (solver, other)) else 0.0

    def _loss_in_violation(self, problem: str, own: Ending, theirs: Ending) -> float:
        """Where a violation is not recorded, the order of the runs decides."""
        chance = self._ranking.contest(problem, own.solver, theirs.solver).chance_of_worse
        if own.violation is None or theirs.violation is None:
            return 0.0 if chance == 0.5 else math.copysign(math.inf, chance - 0.5)
        runs = [r for ending in (own, theirs) for r in self._ranking.runs[ending.solver][problem]]
        margin = max(self._ranking.protocol.ineq_tol, *(record.rounding or 0.0 for record in runs))
        loss = own.violation - theirs.violation
        return math.copysign(math.inf, loss) if abs(loss) > margin else 0.0

    def _mean_std(self) -> Table:
        ranking, rows, best = self._ranking, [], set()
        for row, problem in enumerate(ranking.problems):
            name = f"{problem} (f)" if problem in ranking.best_found else problem
            rows.append([name, *(self._cell(self.endings[solver, problem]) for solver in self._solvers)])
            for column, solver in enumerate(self._solvers, 1):
                losses = (self._loss(problem, solver, other) for other in self._solvers if other != solver)
                if self._rivals and all(loss <= 0 for loss in losses):
                    best.add((row, column))
        if self._rivals:
            rows.append(["Total +/=/-", "", *map(self._totals, self._rivals)])
        header = ["Problem", *map(ranking.shown, self._solvers)]
        title = "Final error: mean and standard deviation"
        return Table(
            header,
            rows,
            title,
            " ".join(self._explanations()),
            keys=1,
            best=best,
            has_totals=bool(self._rivals),
        )

    def _cell(self, ending: Ending) -> str:
        if ending.mean is None:
            words = ["infeas."]
        elif ending.problem in self._ranking.best_found:
            words = [final_value(ending.mean)]
        else:
            words = [self._digits(ending.mean, ending)]
        if ending.std is not None:
            words.append(f"\N{PLUS-MINUS SIGN} {self._digits(ending.std, ending)}")
        if ending.feasible < ending.runs:
            details = [f"{ending.feasible}/{ending.runs}"]
            if ending.violation is not None:
                details.append(f"v {ending.violation:.1e}")
            if any(record.impossible for record in self._ranking.runs[ending.solver][ending.problem]):
                details.append("impossible f")
            words.append(f"({', '.join(details)})")
        return " ".join([*words, ending.sign] if ending.sign else words)

    def _digits(self, value: float, ending: Ending) -> str:
        return error_text(self._ranking, ending.solver, ending.problem, value)

    def _totals(self, rival: str) -> str:
        signs = [self.endings[rival, problem].sign for problem in self._ranking.problems]
        return "/".join(str(signs.count(sign)) for sign in _SIGNS.values())

    def _runs_text(self) -> str:
        """Such as "25 runs", or "5 runs of tuned and 25 runs of SASS, COLSHADE"."""
        solvers: dict[str, list[str]] = {}
        for solver in self._solvers:
            counts = sorted({self.endings[solver, problem].runs for problem in self._ranking.problems})
            runs = f"{counts[0]} to {counts[-1]} runs" if len(counts) > 1 else counted(counts[0], "run")
            solvers.setdefault(runs, []).append(solver)
        if len(solvers) == 1:
            return next(iter(solvers))
        return " and ".join(f"{runs} of {', '.join(names)}" for runs, names in solvers.items())

    def _explanations(self) -> Iterator[str]:
        ranking, endings = self._ranking, self.endings.values()
        yield f"f - f* after at most {ranking.budget_text} evaluations, over {self._runs_text()}."
        if ranking.best_found:
            yield "(f) marks a problem with no known optimum, whose row gives f itself."
        if any(ending.feasible < ending.runs for ending in endings):
            yield (
                "Where some runs are infeasible, the mean and deviation are of the feasible ones, and the "
                "brackets give their number and the mean violation v of the others."
            )
        errors = [e.mean and self._digits(e.mean, e) for e in endings if e.problem in ranking.with_target]
        if "0" in errors:
            yield ZERO_NOTE
        if any(str(error).startswith("-") for error in errors):
            yield "The tolerance on the constraints, or the rounding of f*, can make an error negative."
        if self._rivals:
            yield (
                f"+, = and -: significantly better than {ranking.shown(self._first)}, undecided and worse, "
                f"by Wilcoxon's rank-sum test of all runs at {ALPHA}, with Holm's correction over the "
                "problems. Values within the tolerance or their printed digits are tied. The best means are "
                "bold; as the test compares ranks, it may favour another."
            )

    def _signed_rank(self) -> Table:
        shown = self._ranking.shown
        rows = [
            [
                shown(test.rival),
                *map(str, (test.better, test.tied, test.worse)),
                *(f"{total:.1f}" for total in (test.r_plus, test.r_minus)),
                *map(p_text, (test.p, test.adjusted_p)),
            ]
            for test in self.over_problems
        ]
        note = (
            f"Each row counts the problems on which the rival's mean final error is better than that of "
            f"{shown(self._first)}, tied or worse. R+ sums the ranks of the problems on which the rival is "
            "worse, and R- of those on which it is better. Ties are left out, and p is two-sided. A "
            "difference in the share of feasible runs, or in the mean violation where none is feasible, "
            "ranks above any in the error. Holm's correction is over the rivals."
        )
        header = ["Rival", "Better", "Tied", "Worse", "R+", "R-", "p", "Holm's p"]
        return Table(header, rows, f"Wilcoxon's signed ranks against {shown(self._first)}", note, keys=1)
