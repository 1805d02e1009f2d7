"""The task as the tuned solver sees it: free variables only, and all values in one vector."""

from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass

import numpy as np

from optassay.task import Array, Task

from .noise import Line, Noise

FAR = 1e20
"""This stands for an infinite bound, so that an unbounded problem ends before it overflows."""
_FEWEST_FLOATS = 1000
"""The points of a line are at least so many floats apart, so that they are evenly spaced."""
_ROUNDING_OF_A_TIE = 1e-12
"""Discrete values can meet a limit exactly, as in 3 * 0.1 <= 0.3, and no step can then undo the rounding. So
their problems' inequalities may be broken by this much, until the judge is seen to refuse that."""


@dataclass(frozen=True)
class Features:
    """The parts that benchmarks/ablation.py switches off one at a time."""

    secant_steps: bool = True
    landing: bool = True
    diagonals: bool = True
    recent_pairs: bool = True
    corrections: bool = True
    jumps: bool = True
    steady_slopes: bool = True
    population: bool = True
    kinks: bool = True
    noise: bool = True
    own_scale: bool = True
    logarithms: bool = True
    hops: bool = True
    valleys: bool = True
    edges: bool = True
    extrapolation: bool = True
    crawling: bool = True


@dataclass
class Linear:
    """The variables whose slopes never changed in the last search, and its Jacobian in the task's units."""

    variables: Array
    slopes: Array


class Space:
    """A value vector v is (f, g, h). Its rows c <= 0 are g, h - eq_tol and -h - eq_tol.

    `width` is the unit of each variable: its range, unless this is a view with another.
    """

    def __init__(self, task: Task, features: Features) -> None:
        self.task, self.features = task, features
        self._held, (lower, upper) = task.lower, _limits(task)
        """The values of the variables that are not free."""
        self.free = upper > lower
        self.discrete = np.isin(np.flatnonzero(self.free), list(task.discrete))
        """Which of the free variables are discrete. The judge moves them to their nearest allowed values."""
        lower, upper = lower[self.free], upper[self.free]
        given = np.abs(np.concatenate([lower, upper, [] if task.x0 is None else task.x0]))
        far = FAR * max(1.0, given[np.isfinite(given)].max(initial=0.0) / FAR**0.5)
        self.lower, self.upper = np.where(lower > -np.inf, lower, -far), np.where(upper < np.inf, upper, far)
        self.width, self.n = self.upper - self.lower, len(self.lower)
        self.limits = np.concatenate([np.zeros(task.n_ineq), task.eq_tol, task.eq_tol])
        if task.discrete:
            self.limits[: task.n_ineq] = _ROUNDING_OF_A_TIE
        self.undefined_at = np.zeros((2, self.n), dtype=bool)
        """The lower and upper bounds on which the problem has been found undefined."""
        self.noise = Noise(1 + task.n_ineq + task.n_eq)
        self.linear = Linear(np.zeros(self.n, dtype=bool), np.zeros((1 + task.n_ineq + task.n_eq, self.n)))
        self.logs: Array | None = None
        """In a view, the variables that stand for their logarithms."""
        self.wide: Array | None = None
        """In a view, the variables whose unit follows their size."""
        self.stretch = np.ones(self.n)
        """The factors by which the values have changed those units."""
        self.tiny = np.zeros(self.n)
        """The size of each variable that the guess has shown to be tiny by nature, or else zero."""
        self._box = self.lower, self.upper

    def view(self, lower: Array, upper: Array, logs: Array | None = None) -> "Space":
        """Return the same task in a smaller box, or with logarithms."""
        other = copy(self)
        other.logs = logs
        other.lower, other.upper = other.coordinates(lower), other.coordinates(upper)
        other.width = other.upper - other.lower
        return other

    def holding_discrete(self, x: Array) -> "Space":
        """Return the view of the continuous variables alone, with the discrete ones as they are in x."""
        other, kept = copy(self), ~self.discrete
        other._held, other.free = self.with_held(x), self.free.copy()
        other.free[self.free], other.discrete, other.n = kept, self.discrete[kept], int(kept.sum())
        other.lower, other.upper, other.width = self.lower[kept], self.upper[kept], self.width[kept]
        other.stretch, other.undefined_at = self.stretch[kept], self.undefined_at[:, kept]
        other.tiny = self.tiny[kept]
        other.wide = self.wide[kept] if self.wide is not None and self.wide[kept].any() else None
        other.linear = Linear(self.linear.variables[kept], self.linear.slopes[:, kept])
        other._box = other.lower, other.upper
        return other

    def with_held(self, x: Array) -> Array:
        """Return the task's point, or batch, that has these free variables."""
        if self.n == self.task.n:
            return x
        full = np.tile(self._held, (*x.shape[:-1], 1))
        full[..., self.free] = x
        return full

    def coordinates(self, x: Array) -> Array:
        return x if self.logs is None else np.log(x, out=x.copy(), where=self.logs)

    def point(self, y: Array) -> Array:
        """Return the free variables at these coordinates."""
        return y if self.logs is None else np.clip(np.exp(y, out=y.copy(), where=self.logs), *self._box)

    def values(self, y: Array) -> Array:
        """Evaluate a point or each row of a batch, and return v."""
        f, g, h = self.task.evaluate(self.with_held(self.point(y)))
        return np.concatenate([[f] if y.ndim == 1 else f[:, None], g, h], axis=-1)

    def line(self, x: Array, rng: np.random.Generator) -> Line:
        """Return a line from x in a random direction, away from the nearer bounds."""
        direction = rng.uniform(0.5, 1.0, self.n) * np.where(x - self.lower < self.upper - x, 1.0, -1.0)

        def values(spacing: float, multiples: Sequence[float]) -> Array:
            step = direction * np.maximum(spacing * self.width, _FEWEST_FLOATS * np.spacing(np.abs(x)))
            points = np.minimum(np.maximum(x + np.outer(multiples, step), self.lower), self.upper)
            return self.values(points) if len(points) > 1 else self.values(points[0])[None]

        return values

    def rows(self, v: Array) -> Array:
        """Arrange anything indexed like v along its first axis as the rows of c."""
        return np.concatenate([v[1:], -v[1 + self.task.n_ineq :]]) if self.task.n_eq else v[1:]

    def c(self, v: Array) -> Array:
        return self.rows(v.T).T - self.limits

    def weights(self, multipliers: Array) -> Array:
        """Return the weights of v in the Lagrangian, from the multipliers of the rows."""
        count = self.task.n_ineq + self.task.n_eq
        weights = np.empty(1 + count)
        weights[0], weights[1:] = 1.0, multipliers[:count]
        if self.task.n_eq:
            weights[1 + self.task.n_ineq :] -= multipliers[count:]
        return weights

    def heed_the_judge(self, v: Array) -> None:
        """Allow for ties no longer, if the judge has refused these values, which would be the best so far."""
        if v[0] < self.best_f() and np.isfinite(v).all() and (self.c(v) <= 0).all():
            self.limits[: self.task.n_ineq] = 0.0

    def best_f(self) -> float:
        best = self.task.best
        return best.f if best is not None and best.violation == 0 else np.inf


def _limits(task: Task) -> tuple[Array, Array]:
    """Return the bounds. A discrete variable's lie half a step beyond its first and last values, so that
    random points are as often nearest to those as to the others."""
    lower, upper = task.lower.copy(), task.upper.copy()
    for i, values in task.discrete.items():
        first, last = (0.0, 0.0) if len(values) == 1 else (values[1] - values[0], values[-1] - values[-2])
        lower[i], upper[i] = values[0] - first / 2, values[-1] + last / 2
    return lower, upper
