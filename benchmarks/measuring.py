"""One run of `minimize` or of SciPy's SLSQP from a given x0, with the evaluations counted alike."""

import math
import time
import warnings
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import scipy.optimize

import optassay
from optassay.task import Array

BUDGET, INEQ_TOL, EQ_TOL = 20_000, 1e-6, 1e-4
"""The defaults of `minimize`."""
_CLOSE = 1e-4
"""A feasible point solves a problem within this share of the best known f, or of 1 if that is smaller."""


@dataclass(frozen=True)
class Case:
    """Minimise values(x)[0] subject to low <= values(x)[1:] <= high and lower <= x <= upper."""

    name: str
    values: Callable[[Array], Any]
    x0: Array
    lower: Array
    upper: Array
    low: Array
    high: Array
    convex: bool = False
    optimum: float | None = None


@dataclass
class Run:
    trace: list[tuple[int, float]] = field(default_factory=list)
    """The evaluation and f of each improvement among the feasible points."""
    x: list[float] | None = None
    """The last of them."""
    times: list[float] = field(default_factory=list)
    """The processor time of each."""
    evaluations: int = 0
    seconds: float = 0.0
    noisy: bool = False
    """Whether the result reported any noise."""

    def cost(self, best: float) -> float:
        """Evaluations until the problem was solved."""
        return next((at for at, f in self.trace if f <= target(best)), math.inf)

    def time(self, best: float) -> float:
        """Processor seconds until then."""
        return next(
            (t for t, (_, f) in zip(self.times, self.trace, strict=True) if f <= target(best)), math.inf
        )


def target(best: float) -> float:
    return best + _CLOSE * max(1.0, abs(best))


def geometric_mean(values: Iterable[float]) -> float:
    return float(np.exp(np.log(list(values)).mean()))


def reports_noise(result: scipy.optimize.OptimizeResult) -> bool:
    return any(np.any(level) for level in result.get("noise", {}).values())


class _Over(Exception):
    pass


class _Counter:
    """f and the constraints at one point are one evaluation, in whatever order they are asked for."""

    def __init__(self, case: Case, budget: int, until: float) -> None:
        self.run, self._case, self._budget, self._until = Run(), case, budget, until
        self.start = time.process_time()
        self._known: dict[bytes, tuple[float, Array, Array]] = {}
        equal = case.low == case.high
        below, above = (np.flatnonzero(~equal & np.isfinite(limit)) for limit in (case.low, case.high))
        self._rows, self._equal = 1 + np.concatenate([below, above]), 1 + np.flatnonzero(equal)
        self._signs = np.repeat([1.0, -1.0], [len(below), len(above)])
        self._limits, self._levels = np.concatenate([case.low[below], case.high[above]]), case.low[equal]

    def fun(self, x: Array) -> float:
        return self._at(x)[0]

    def constraints(self) -> list[dict[str, Any]]:
        kinds = [("ineq", 1, self._rows), ("eq", 2, self._equal)]
        return [{"type": kind, "fun": lambda x, i=i: self._at(x)[i]} for kind, i, rows in kinds if len(rows)]

    def _at(self, x: Array) -> tuple[float, Array, Array]:
        key = x.tobytes()
        if key not in self._known:
            if len(self._known) > 2 * len(x) + 2:  # SciPy returns only to the points of its last differences
                del self._known[next(iter(self._known))]
            self._known[key] = self._evaluate(x)
        return self._known[key]

    def _evaluate(self, x: Array) -> tuple[float, Array, Array]:
        run = self.run
        if run.evaluations >= self._budget:
            raise _Over
        run.evaluations += 1
        try:
            v = np.array(self._case.values(x))
        except (ArithmeticError, ValueError):
            v = np.full(1 + len(self._case.low), np.nan)
        f, slack, h = float(v[0]), self._signs * (v[self._rows] - self._limits), v[self._equal] - self._levels
        better = -math.inf < f < (run.trace[-1][1] if run.trace else math.inf)
        if better and (slack >= -INEQ_TOL).all() and (np.abs(h) <= EQ_TOL).all():
            run.trace.append((run.evaluations, f))
            run.times.append(time.process_time() - self.start)
            run.x = x.tolist()
            if f <= self._until:
                raise _Over
        return f, slack, h


def measure(case: Case, method: str, until: float = -math.inf, budget: int = BUDGET, **options: Any) -> Run:
    """Run "scipy" or "tuned" until it returns, or until a feasible f is at most `until`."""
    counter, bounds = _Counter(case, budget, until), scipy.optimize.Bounds(case.lower, case.upper)
    with suppress(_Over), warnings.catch_warnings(action="ignore"):
        if method == "scipy":
            scipy.optimize.minimize(
                counter.fun,
                case.x0,
                method="SLSQP",
                bounds=bounds,
                constraints=counter.constraints(),
                options={"maxiter": budget} | options,
            )
        else:
            seed = options.pop("seed", 0)
            result = optassay.minimize(
                counter.fun,
                bounds,
                counter.constraints(),
                x0=case.x0,
                seed=seed,
                max_evals=budget,
                options=options,
            )
            counter.run.noisy = reports_noise(result)
            counter.run.evaluations = result.nfev
    counter.run.seconds = time.process_time() - counter.start
    return counter.run


def polished(case: Case, run: Run) -> float:
    """f where SLSQP ends from the run's best point, or infinity if that breaks a constraint by over 1e-7.

    A value that only the equalities' tolerance allows is thus never the one that a solver must reach.
    """
    if run.x is None:
        return math.inf
    counter, bounds = _Counter(case, BUDGET, -math.inf), scipy.optimize.Bounds(case.lower, case.upper)
    with suppress(_Over), warnings.catch_warnings(action="ignore"):
        x = scipy.optimize.minimize(
            counter.fun, run.x, method="SLSQP", bounds=bounds, constraints=counter.constraints(), tol=1e-9
        ).x
        f, slack, h = counter._at(x)
        if np.isfinite(f) and (slack >= -1e-7).all() and (np.abs(h) <= 1e-7).all():
            return f
    return math.inf
