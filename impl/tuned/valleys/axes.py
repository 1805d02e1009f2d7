"""Differences that follow the curvature: a quadratic, measured along axes that suit it.

Each axis is as long as makes the function bend by one small amount, and the axes are turned until they are
conjugate. The Hessian along them is then near the identity, whatever the variables' units and however narrow
the valley, so its least curvature is measured as exactly as its greatest.
"""

from collections.abc import Callable
from itertools import combinations
from typing import NamedTuple

import numpy as np

from optassay.task import Array

from .quadratic import Quadratic

_SUITED = 100.0
"""An axis suits the function if that bends by the wanted amount along it, to within this factor."""
_SLOPE_OVER_BEND = 1e4
"""Along an axis that hardly bends, the function may change by so many times that amount."""
_MOST_SHRINKING, _MOST_GROWTH = 1e-6, 100.0
"""An axis changes its length by at most these factors at a time, as the function may not be a quadratic."""
_MOST_TRIES = 10
"""So many tries cover thirty decades, even for a function that levels off."""
_WALL = 4.0
"""If an axis is too short at one length and too long at this multiple, it has met a jump or an edge."""
_LEAST_RELATIVE_LENGTH = 1e-13
"""An axis moves some variable by this share of its value, and so by hundreds of floats."""


class _Line(NamedTuple):
    """Along the axis, the function rises by slope t + curvature t^2 / 2."""

    axis: Array
    slope: float
    curvature: float
    is_flat: bool = False
    """Whether it hardly changes, however long the axis is."""
    is_pressed: bool = False
    """Whether it falls toward a bound that is less than one axis away."""


def _share(line: _Line, bend: float) -> float:
    """Return how much the function changes along the line, as a share of what is wanted."""
    if not np.isfinite([line.slope, line.curvature]).all():
        return np.inf
    return np.float64(max(abs(line.curvature), abs(line.slope) / _SLOPE_OVER_BEND) / bend)


class Differences:
    """It measures a function around one point, without leaving the bounds."""

    def __init__(self, rise: Callable[[Array], float], z: Array, gaps: Array, longest: Array) -> None:
        """`rise` gives the change over a step from z, and `gaps` the steps to the lower and upper bounds. No
        axis moves a variable further than its entry of `longest`."""
        self._rise, self._z, self._gaps, self._longest = rise, z, gaps, longest
        self.has_met_a_wall = False
        """Whether some axis had no length that suits, so that the quadratic omits it."""

    def quadratic(self, axes: Array, bend: float) -> Quadratic | None:
        """Measure along these columns, at lengths that suit. Return None if the function is undefined."""
        lines = [self._suited_line(axis, bend) for axis in axes.T]
        rows, slopes, curvatures, is_flat, is_pressed = map(np.array, zip(*lines, strict=True))
        hessian, is_curved = np.diag(curvatures), ~is_flat & ~is_pressed
        for i, j in combinations(np.flatnonzero(is_curved), 2):
            middle = (rows[i] + rows[j]) / 2  # it lies between two points that are within the bounds
            alone = (slopes[i] + slopes[j]) / 2 + (curvatures[i] + curvatures[j]) / 8
            hessian[i, j] = hessian[j, i] = 4 * (self._rise(middle) - alone)
        if not np.isfinite(hessian).all():
            return None
        return Quadratic(rows.T, np.where(is_flat, 0.0, slopes), hessian, is_curved, bend)

    def _suited_line(self, axis: Array, bend: float) -> _Line:
        """Change the axis's length as a quadratic would ask, or else to the middle of what has been tried."""
        forward, backward = self._room(axis), self._room(-axis)
        shortest = _LEAST_RELATIVE_LENGTH * np.min(np.abs(self._z / axis), initial=np.inf, where=axis != 0)
        longest = min(np.min(self._longest / np.abs(axis)), max(forward, backward) / 2)
        too_short, too_long, length = 0.0, np.inf, 1.0
        short = _Line(axis * min(shortest or 1.0, 1.0), 0.0, 0.0)
        for _ in range(_MOST_TRIES):
            length = min(max(length, shortest), longest)
            line = self._line(length * axis, forward / length, backward / length)
            share = _share(line, bend)
            if share < 1 / _SUITED and length == longest:
                return line._replace(is_flat=max(abs(line.slope), abs(line.curvature)) < bend / _SUITED)
            if 1 / _SUITED <= share <= _SUITED or (_SUITED < share < np.inf and length == shortest):
                return line
            if share < 1:
                too_short, short = length, line
            else:
                too_long = length
            length *= np.clip(share**-0.5, _MOST_SHRINKING, _MOST_GROWTH)
            if not too_short < length < too_long:
                length = (too_short * too_long) ** 0.5
            if too_long < _WALL * too_short:
                break
        self.has_met_a_wall = True
        return short._replace(is_flat=True)

    def _line(self, axis: Array, forward: float, backward: float) -> _Line:
        """Take central differences, or two steps to one side if the bounds leave no room on the other."""
        if min(forward, backward) >= 1:
            ahead, behind = self._rise(axis), self._rise(-axis)
            return _Line(axis, (ahead - behind) / 2, ahead + behind)
        axis = axis if forward > backward else -axis
        near, far = self._rise(axis), self._rise(2 * axis)
        slope, curvature = 2 * near - far / 2, far - 2 * near
        return _Line(axis, slope, curvature, is_pressed=slope > abs(curvature))

    def _room(self, axis: Array) -> float:
        """Return the multiple of this axis that reaches a bound."""
        gaps = np.where(axis > 0, self._gaps[1], self._gaps[0])
        return np.min(gaps / axis, initial=np.inf, where=axis != 0)
