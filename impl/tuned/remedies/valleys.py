"""Valleys: a second opinion on the end of a search, which does not depend on the variables' units.

Forward differences in one variable at a time cannot see along a narrow valley, nor across a variable that is
far smaller than its unit. So a search that ends in doubt goes on by the method in valleys/.
"""

from enum import Enum, auto

import numpy as np

from optassay.task import Array

from ..merit import Merit
from ..model import Model
from ..precision import Precision
from ..valleys.newton import End, Newton
from ..valleys.surface import Surface

MOST_FREE = 25
"""A round in so many free variables costs 350 evaluations, which is about as much as a whole search."""
_MOST_SLOPE = 1e-5
"""If f's slopes are below this share of its size, no step of one unit can reach another optimum's value."""
_NEGLIGIBLE = 1e-3
"""This share of f's size is too little to hide a dip within a difference, or to pay for a real violation."""
_FARTHEST_OUTSIDE = 1e-3
"""An end that is further from a violated row, in units, lies in no valley of the feasible set."""
_LEAST_FENCE = 1e-4
"""Jumps are found only to a share of the unit. One that is nearer to zero may be a tiny variable's wall."""


class Opinion(Enum):
    MINIMUM = auto()
    """The model's point, which may have moved, is a minimum."""
    MOVED = auto()
    """The model has moved to a clearly better point, from which a new search should start."""
    STALLED = auto()
    """The valley goes on falling, but too slowly to follow, or along a kink."""
    NONE = auto()
    """Nothing better was found, so the verdict of the search stands."""


class Valleys:
    def __init__(self, model: Model, box: Array, merit: Merit, precision: Precision) -> None:
        self._model, self._box, self._merit, self._precision = model, box, merit, precision

    def can_take_over(self) -> bool:
        """Return whether this method alone could finish the search."""
        model = self._model
        is_plain = model.space.logs is None and not model.noise_beyond_rounding().any()
        is_free = model.is_feasible() and not self._merit.multipliers.any()
        return model.space.features.valleys and is_plain and is_free and model.space.n <= MOST_FREE

    def examine(self, has_converged: bool, insists: bool) -> Opinion:
        """Look at a search's end. One that has converged on gentle slopes is spared, unless it `insists`."""
        rows = self._binding_rows()
        if not self._applies(has_converged) or (surface := self._surface(rows)) is None:
            return Opinion.NONE
        if has_converged and not insists and self._is_gentle(surface):
            return Opinion.NONE
        opinion, in_the_way = self._follow(surface)
        if opinion is not Opinion.MOVED or in_the_way is None:
            return opinion
        # A search's steps in this valley are too short to reach those rows, so follow it along them.
        if self._model.refresh(self._box[1]) and (surface := self._surface(rows | in_the_way)) is not None:
            self._follow(surface)
        return Opinion.MOVED

    def _follow(self, surface: Surface) -> tuple[Opinion, Array | None]:
        """Descend, and move the model unless nothing comes of it. Also return the rows in the way."""
        model, precision = self._model, self._precision
        start = surface.centre.value
        newton = Newton(surface, self._curvatures(surface), precision.spread, precision.zero)
        end = newton.run(model.space.best_f())
        spot, has_gained = surface.centre, start - surface.centre.value > precision.room
        # Only a search can say whether the rows, and the bounds of the held variables, still bind there.
        if end is End.MINIMUM and not surface.has_rows and (surface.free.all() or not has_gained):
            opinion = Opinion.MINIMUM
        elif end is End.TOO_SLOW or (end is End.IDLE and has_gained):
            opinion = Opinion.STALLED
        elif has_gained:
            opinion = Opinion.MOVED
        else:
            return Opinion.NONE, None
        model.move(spot.x, (spot.x - model.x) / model.space.width, spot.v)
        precision.least_gain = max(newton.least_gain, precision.zero)
        return opinion, newton.rows_in_the_way

    def _surface(self, rows: Array) -> Surface | None:
        """Return the surface on which these rows bind, unless it has too many free variables or none."""
        surface = Surface(self._model, *self._bounds(), rows, self._merit.multipliers)
        return surface if 0 < surface.free.sum() <= MOST_FREE else None

    def _curvatures(self, surface: Surface) -> Array:
        return (self._merit.weights @ self._model.curvature.hessians.diagonal)[surface.free]

    def _is_gentle(self, surface: Surface) -> bool:
        """A forward difference is wrong by half of the curvature over its step, so that is added."""
        errors = np.abs(self._curvatures(surface)) * self._model.steps[surface.free] / 2
        return bool(np.max(np.abs(surface.slopes) + errors) <= _MOST_SLOPE * self._precision.size)

    def _applies(self, has_converged: bool) -> bool:
        model, multipliers = self._model, self._merit.multipliers
        if not model.space.features.valleys or model.noise_beyond_rounding().any():
            return False
        if has_converged:
            return abs(model.v[0]) > self._precision.zero
        norms = np.linalg.norm(model.space.rows(model.jacobian), axis=1)
        is_far_outside = (model.c > _FARTHEST_OUTSIDE * norms).any()
        if model.space.logs is not None or self._merit.overlooks(model.v) or is_far_outside:
            return False
        return bool(multipliers @ np.maximum(model.c, 0) <= _NEGLIGIBLE * self._precision.size)

    def _bounds(self) -> tuple[Array, Array]:
        """Return the bounds to keep, and the variables that a clear slope holds on one of them."""
        model, precision, space = self._model, self._precision, self._model.space
        is_sure = np.abs(self._box) > _LEAST_FENCE * space.width
        box = np.where(is_sure, self._box, [space.lower, space.upper])
        slopes = self._merit.weights @ model.jacobian
        gaps = np.where(slopes > 0, model.x - box[0], box[1] - model.x) / space.width
        is_pressed = (gaps <= model.steps) & (np.abs(slopes) > _MOST_SLOPE * precision.size)
        return box, is_pressed & (np.abs(slopes) * model.steps < _NEGLIGIBLE * precision.size)

    def _binding_rows(self) -> Array:
        """Return the inequalities that have multipliers, and one side of each equality."""
        task, rows = self._model.space.task, self._merit.multipliers > 0
        rows[task.n_ineq : task.n_ineq + task.n_eq] = ~rows[task.n_ineq + task.n_eq :]
        return rows
