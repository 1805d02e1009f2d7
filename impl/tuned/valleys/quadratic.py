"""A quadratic that was measured along some axes: its step, its verdict, and the axes that it suggests."""

from typing import NamedTuple

import numpy as np

from optassay.task import Array

from ..qp import solve_qp

_LEAST_CURVATURE = 1e-4
"""A curvature below this share of the wanted bend may be only the error of the differences."""
_CLEAR_CURVATURE = 1e-3
"""One above this share is taken to be real."""
_CLEAR_SADDLE = 0.1
"""A negative curvature of this share of the bend is too large to come from the third derivatives."""
_STEP_OFF_A_SADDLE = 10.0
"""A step along negative curvature is at least so many axes long, so that it gains without a slope."""
_ROOM_FOR_AN_AXIS = 2.0
"""A variable is near a bound if so many times an axis would take it there."""
_LEAST_SINGULAR_RATIO = 1e-15
"""The axes of a narrow valley are nearly parallel, so only rounding may make them count as dependent."""


class Quadratic(NamedTuple):
    """Over the step `axes @ t`, the function rises by about slopes.t + t.hessian.t / 2."""

    axes: Array
    slopes: Array
    hessian: Array
    is_curved: Array
    """The axes that have cross terms. The others are flat, or pressed against a bound."""
    bend: float
    """The curvature that each axis was meant to have."""

    def rise(self, t: Array) -> float:
        return float(self.slopes @ t + t @ self.hessian @ t / 2)

    def is_resolved(self) -> bool:
        """Return whether the curvature is clearly positive in every direction, so that no valley can hide."""
        values = np.linalg.eigvalsh(self._among(self.is_curved))
        return bool(np.all(values > max(_CLEAR_CURVATURE, _LEAST_CURVATURE * values.max(initial=0.0))))

    def is_a_saddle(self) -> bool:
        return bool(np.any(np.linalg.eigvalsh(self._among(self.is_curved)) < -_CLEAR_SADDLE))

    def step(self, gaps: Array) -> tuple[Array, float]:
        """Return Newton's step, within these steps to the bounds, and the gain that it promises.

        Negative curvature is mirrored, so that the step leads downhill.
        """
        values, vectors = np.linalg.eigh(self.hessian / self.bend)
        root = vectors / np.sqrt(np.maximum(np.abs(values), _LEAST_CURVATURE))
        slopes = self.slopes / self.bend
        if values[0] < -1 / _STEP_OFF_A_SADDLE**2 and self.is_curved[np.abs(vectors[:, 0]).argmax()]:
            along = slopes @ vectors[:, 0]
            least = -values[0] * _STEP_OFF_A_SADDLE
            slopes = slopes + vectors[:, 0] * (np.copysign(max(abs(along), least), along) - along)
        norms = np.linalg.norm(self.axes, axis=1)
        rows = self.axes / norms[:, None]
        solved = solve_qp(root, slopes, np.vstack([-rows, rows]), (np.abs(gaps) / norms).ravel())
        t = -root @ (slopes @ root) if solved is None else solved[0]
        return self.axes @ t, -self.rise(t)

    def conjugate_axes(self) -> Array:
        """Return axes along which this quadratic has no cross terms, and bends by the wanted amount."""
        values, vectors = np.linalg.eigh(self._among(self.is_curved))
        axes = self.axes.copy()
        axes[:, self.is_curved] @= vectors / np.sqrt(np.maximum(np.abs(values), _LEAST_CURVATURE))
        return axes

    def _among(self, chosen: Array) -> Array:
        return self.hessian[np.ix_(chosen, chosen)] / self.bend


def coordinate_lengths(axes: Array) -> Array:
    """Return how far each variable alone must move to bend the function as these conjugate axes do."""
    norms = np.linalg.norm(axes, axis=1)
    return norms / np.linalg.norm(np.linalg.pinv(axes / norms[:, None], _LEAST_SINGULAR_RATIO), axis=0)


def along_the_bounds(axes: Array, gaps: Array) -> Array:
    """Give each variable that is near a bound an axis of its own, and take it out of the others.

    An axis that moved two such variables could leave the bounds in both of its directions.
    """
    near = np.abs(gaps).min(axis=0) < _ROOM_FOR_AN_AXIS * np.abs(axes).max(axis=1)
    if not near.any():
        return axes
    rows = axes[near] / np.linalg.norm(axes[near], axis=1, keepdims=True)
    others = np.linalg.qr(rows.T, "complete")[0][:, len(rows) :]
    return np.hstack([np.diag(coordinate_lengths(axes))[:, near], (axes @ others) * ~near[:, None]])
