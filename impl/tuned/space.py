"""The task as the tuned solver sees it: free variables only, and all values in one vector."""

from dataclasses import dataclass

import numpy as np

from optassay.task import Array, Task


@dataclass(frozen=True)
class Features:
    """The parts that benchmarks/ablation.py switches off one at a time."""

    secant_steps: bool = True
    landing: bool = True
    shrinking: bool = True
    abandoning: bool = True
    leaps: bool = True
    walls: bool = True
    population: bool = True
    creases: bool = True


class Space:
    """A value vector v is (f, g, h). Its rows c <= 0 are g, h - eq_tol and -h - eq_tol."""

    def __init__(self, task: Task, features: Features) -> None:
        self.task, self.features = task, features
        self.free = task.upper > task.lower
        self.lower, self.upper = task.lower[self.free], task.upper[self.free]
        self.width, self.n = self.upper - self.lower, len(self.lower)
        self.limits = np.concatenate([np.zeros(task.n_ineq), task.eq_tol, task.eq_tol])
        self.undefined_at = np.zeros((2, self.n), dtype=bool)
        """The lower and upper bounds on which the problem has been found undefined."""

    def values(self, x: Array) -> Array:
        """v of a point or of each row of a batch."""
        full = x
        if self.n < self.task.n:
            full = np.tile(self.task.lower, (*x.shape[:-1], 1))
            full[..., self.free] = x
        f, g, h = self.task.evaluate(full)
        return np.concatenate([np.asarray(f)[..., None], g, h], axis=-1)

    def rows(self, v: Array) -> Array:
        """Arrange anything indexed like v along its first axis as the rows of c."""
        return np.concatenate([v[1:], -v[1 + self.task.n_ineq :]])

    def c(self, v: Array) -> Array:
        return self.rows(v.T).T - self.limits

    def weights(self, multipliers: Array) -> Array:
        """The weights of v in the Lagrangian, from the multipliers of the rows."""
        count = self.task.n_ineq + self.task.n_eq
        weights = np.concatenate([[1.0], multipliers[:count]])
        weights[1 + self.task.n_ineq :] -= multipliers[count:]
        return weights

    def best_f(self) -> float:
        best = self.task.best
        return best.f if best is not None and best.violation == 0 else np.inf


class Ranking:
    """The violation by which populations are ordered. Each row counts relative to its mean in a sample."""

    def __init__(self, space: Space, sample: Array) -> None:
        c = np.nan_to_num(space.c(sample), posinf=0.0, neginf=0.0)
        excess, distance = np.maximum(c, 0).mean(axis=0), np.abs(c).mean(axis=0)
        self._space, self._units = space, np.where(excess > 0, excess, np.where(distance > 0, distance, 1.0))

    def violation(self, v: Array) -> Array:
        total = (np.maximum(self._space.c(v), 0) / self._units).sum(axis=1)
        return np.where(np.isfinite(v).all(axis=1), total, np.inf)
