"""A quadratic model of f and of each constraint about one point, in the unit box."""

import numpy as np

from optassay.task import Array

from .space import Space

_DIAGONAL = 30.0
"""How much more freely a Hessian's diagonal changes than its other entries."""


class Model:
    """v(x + d) is about v + J d + d.H.d / 2.

    J is `fresh` after finite differences, which cost n evaluations. Between them, every
    evaluated point corrects the model for free.
    """

    def __init__(self, space: Space, x: Array, v: Array) -> None:
        self.space, self.x, self.v = space, x, v
        self.jacobian = np.zeros((len(v), space.n))
        self.hessians = np.zeros((len(v), space.n, space.n))
        self.fresh = False
        self.refreshes = 0
        self._anchor = x, self.jacobian, self.jacobian
        """x, J and the rounding error of J at the last differences."""
        self._curved = np.ones(self.jacobian.shape, dtype=bool)
        """The entries of J that are not known to be constant."""
        self._changed = ~self._curved
        self._moved = np.zeros(space.n, dtype=bool)

    def predict(self, d: Array) -> Array:
        return self.v + (self.jacobian + self.hessians @ d / 2) @ d

    def move(self, x: Array, v: Array) -> None:
        self.jacobian = self.jacobian + self.hessians @ ((x - self.x) / self.space.width)
        self.x, self.v, self.fresh = x, v, False

    def learn(self, d: Array, v: Array) -> None:
        """Make the model pass through v at x + d, by blaming H if J is fresh and J otherwise."""
        error, along = v - self.predict(d), d * self._curved
        square = (along * along).sum(axis=1)
        square[square <= 1e-6 * (d @ d)] = np.inf
        if self.fresh and d @ d > 1e-10:
            error *= np.abs(error) > 4 * self._anchor[2] @ np.abs(d)
            self.hessians += (2 * error / square**2)[:, None, None] * along[:, :, None] * along[:, None, :]
        elif not self.fresh and d @ d > 1e-20:
            self.jacobian = self.jacobian + (error / square)[:, None] * along

    def refresh(self, upper: Array) -> bool:
        """Take forward differences, or backward ones at `upper`. False if the problem is undefined there."""
        space, x = self.space, self.x
        size = np.minimum(space.width, np.abs(x) + 0.03 * space.width)
        step = np.maximum(3e-8 * size, np.minimum(1e-11 * np.abs(x), space.width / 2))
        points = np.maximum(x + np.diag(np.where(x + step > upper, -step, step)), space.lower)
        step = (points.diagonal() - x) / space.width
        jacobian = (space.values(points) - self.v).T / step
        if not np.isfinite(jacobian).all():
            return False
        noise = 4e-16 * (np.abs(self.v) + self.term_sizes(jacobian))[:, None] / np.abs(step)
        if self.refreshes:
            self._update_hessians(jacobian, noise)
        self.jacobian, self._anchor, self.fresh = jacobian, (x, jacobian, noise), True
        self.refreshes += 1
        return True

    def term_sizes(self, jacobian: Array) -> Array:
        """Roughly how large the terms of each function are, and so its rounding error."""
        return np.abs(jacobian) @ (np.abs(self.x) / self.space.width + 0.03)

    def _update_hessians(self, jacobian: Array, noise: Array) -> None:
        """The least change to each H for which H s = y, in the variables in which it can be curved."""
        old_x, old_jacobian, old_noise = self._anchor
        s, y, noise = (self.x - old_x) / self.space.width, jacobian - old_jacobian, noise + old_noise
        self._changed |= np.abs(y) > 4 * noise
        self._moved |= np.abs(s) > 1e-4
        self._curved = self._changed | (~self._moved & (jacobian != 0))
        if np.abs(s).max() <= 1e-7:
            return
        pattern = self._curved[:, :, None] & self._curved[:, None, :]
        self.hessians *= pattern & (self.refreshes > 1)
        if self.space.features.shrinking:  # forget curvature that was learnt in steeper places
            found, expected = np.linalg.norm(y, axis=1), np.linalg.norm(self.hessians @ s, axis=1)
            self.hessians *= np.fmin(found / expected, 1.0)[:, None, None]
        residual = y - self.hessians @ s
        residual *= self._curved & (np.abs(residual) > noise)
        wrong, eye = residual.any(axis=1), np.eye(len(s))
        freedom = pattern[wrong] * (1 + _DIAGONAL * eye)
        system = freedom * np.outer(s, s) + eye * (freedom @ (s * s) + 1e-8 * (s @ s))[:, :, None]
        change = np.linalg.solve(system, residual[wrong][:, :, None]) * s
        self.hessians[wrong] += freedom * (change + change.transpose(0, 2, 1))

    def leap(self, multipliers: Array) -> Array | None:
        """A far point that the model promises to be better, one variable at a time, or None.

        With multipliers it follows the Lagrangian's negative curvature to a bound. Without any,
        it goes to the free minimum of f in the variables in which f is convex.
        """
        space, weights = self.space, self.space.weights(multipliers)
        slope, curvature = weights @ self.jacobian, weights @ self.hessians.diagonal(axis1=1, axis2=2)
        down, up = (space.lower - self.x) / space.width, (space.upper - self.x) / space.width
        if multipliers.any():
            moves = np.array([0 * down, down, up])
            change = (
                slope * moves
                + curvature * moves**2 / 2
                + 1e-6 * np.abs(self.jacobian[0]).max() * (moves != 0)
            )
            move = np.choose(change.argmin(axis=0), moves) * (curvature < 0)
        else:
            move = np.clip(-slope / np.where(curvature > 0, curvature, np.inf), down, up)
        return (
            np.clip(self.x + move * space.width, space.lower, space.upper)
            if np.abs(move).max() > 0.02
            else None
        )
