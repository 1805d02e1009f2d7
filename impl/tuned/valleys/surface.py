"""The problem near the end of a search, as one function of the variables that no constraint holds."""

from typing import NamedTuple

import numpy as np
from scipy.linalg import qr

from optassay.task import Array

from ..model import Model
from ..qp import least_norm

_LEAST_SINGULAR_RATIO = 1e-7
"""Differences cannot tell rows apart beyond this ratio, so such a row holds no further variable."""
_MOST_PROJECTIONS, _LEAST_PROGRESS = 6, 0.5
"""A point is moved back onto the rows at most so often, while each move leaves this share of its distance."""
_NEAR_ENOUGH = 0.1
"""A point is on the rows once the cost of its distance from them is this share of its change in f."""


class Spot(NamedTuple):
    """An evaluated point of the surface."""

    z: Array
    """Its free variables."""
    x: Array
    v: Array
    value: float
    """f, with the cost of moving it onto the rows. It is infinite where the problem is undefined."""


class Surface:
    """Each row that binds is kept at its limit by one dependent variable, as in the reduced gradient method.

    Variables that are `held` stay where they are. All the others are free, within their bounds.
    """

    def __init__(self, model: Model, box: Array, held: Array, rows: Array, prices: Array) -> None:
        """`prices` are the search's multipliers, which cover the rows that no variable can steer too."""
        self._space, self._box, self._rows, self._prices = model.space, box, rows, prices[rows]
        inside = np.abs(box - model.x).min(axis=0) > model.steps * model.space.width
        self._dependent = _dependent_variables(model.space.rows(model.jacobian)[rows], inside & ~held)
        self.free = ~held & ~self._dependent
        self.units, self._free_box = model.space.width[self.free], box[:, self.free]
        is_ahead = (np.flatnonzero(rows) < model.space.task.n_ineq) & (self._prices == 0)
        self._levels = np.where(is_ahead, 0.0, np.minimum(model.c[rows], 0))
        """A row stays where the search has left it, unless the search has yet to reach it."""
        self._read_slopes(model)

    def _read_slopes(self, model: Model) -> None:
        """Make the model's point the centre, and find how the dependent variables follow the free ones."""
        space, dependent = self._space, self._dependent
        slopes = space.rows(model.jacobian)[self._rows]
        self._norms = np.linalg.norm(slopes, axis=1) + np.finfo(float).tiny
        self._steering = slopes[:, dependent] / self._norms[:, None]
        self._multipliers = -least_norm(self._steering.T, model.jacobian[0, dependent]) / self._norms
        self._row_slopes = slopes / space.width
        self.slopes = (model.jacobian[0] + self._multipliers @ slopes)[self.free]
        """Of the value, for one unit of each free variable."""
        self.centre = self._spot(model.x, model.v)

    @property
    def has_rows(self) -> bool:
        return bool(self._rows.any())

    @property
    def gaps(self) -> Array:
        """The steps from the centre to the lower and the upper bounds."""
        return self._free_box - self.centre.z

    def has_room_for(self, step: Array) -> bool:
        return bool(np.all((self.gaps[0] <= step) & (step <= self.gaps[1])))

    def move(self, spot: Spot) -> bool:
        """Make this the centre. Return False if the rows no longer hold there as they did."""
        self.centre = spot
        if not self.has_rows:
            return True
        model, signs = Model(self._space, spot.x, spot.v), np.sign(self._multipliers)
        if not model.refresh(self._box[1]):
            return False
        self._read_slopes(model)
        is_inequality = np.flatnonzero(self._rows) < self._space.task.n_ineq
        return not np.any(is_inequality & (self._multipliers < 0) & (signs > 0))

    def at(self, z: Array, least_change: float) -> Spot:
        """Evaluate the point with these free variables, exactly enough to tell this change of value."""
        x = self.centre.x.copy()
        x[self.free] = np.clip(z, *self._free_box)
        if not self.has_rows:
            return self._spot(x, self._space.values(x))
        distances, last = self._distances(self.centre.v) + self._row_slopes @ (x - self.centre.x), np.inf
        for _ in range(_MOST_PROJECTIONS):
            back = least_norm(self._steering, -distances / self._norms)
            x[self._dependent] += back * self._space.width[self._dependent]
            x = np.clip(x, *self._box)
            spot = self._spot(x.copy(), self._space.values(x))
            distances = self._distances(spot.v)
            cost = np.abs(self._multipliers) @ np.abs(distances) + self._prices @ np.maximum(distances, 0)
            if cost <= max(_NEAR_ENOUGH * abs(spot.value - self.centre.value), least_change):
                return spot
            if not cost < _LEAST_PROGRESS * last:
                break
            last = cost
        return spot._replace(value=np.inf)

    def other_rows_broken(self, spot: Spot) -> Array:
        """Return the rows that the surface omits, and that this point violates more than the centre does."""
        here, there = self._space.c(np.array([self.centre.v, spot.v]))
        return ~self._rows & (there > np.maximum(here, 0))

    def _distances(self, v: Array) -> Array:
        return self._space.c(v)[self._rows] - self._levels

    def _spot(self, x: Array, v: Array) -> Spot:
        value = float(v[0] + self._multipliers @ self._distances(v)) if np.isfinite(v).all() else np.inf
        return Spot(x[self.free], x, v, value)


def _dependent_variables(slopes: Array, candidates: Array) -> Array:
    """Choose those of the candidates that steer the rows best, by a QR factorisation with pivots."""
    chosen = np.zeros(len(candidates), dtype=bool)
    if len(slopes) and candidates.any():
        norms = np.linalg.norm(slopes, axis=1, keepdims=True) + np.finfo(float).tiny
        triangle, order = qr(slopes[:, candidates] / norms, mode="r", pivoting=True)
        rank = np.count_nonzero(np.abs(triangle.diagonal()) > _LEAST_SINGULAR_RATIO)
        chosen[np.flatnonzero(candidates)[order[:rank]]] = True
    return chosen
