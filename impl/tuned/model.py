"""A quadratic model of f and of each constraint about one point. Steps d are in the space's units."""

import numpy as np

from optassay.task import Array

from .curvature import Curvature
from .space import Space

_BLAME_ON_OWN_MOVE = 30.0
"""A slope's error is blamed so many times more on its own variable's move than on another's."""
_EXACT_STEP = 3e-8
"""A difference steps by this share of its variable's size. It is twice the root of the machine's precision,
which balances rounding and curvature."""
_LEAST_SIZE = 0.03
"""A variable that is near zero is taken to have this share of its unit as its size."""
_LEAST_RELATIVE_STEP = 1e-11
"""A step is at least this share of x, so that it has five digits where x is far larger than its unit."""
_LONGEST_FORWARD_STEP, _LONGEST_STEP = 0.01, 0.1
"""Beyond the first length a forward difference is too biased. Beyond the second, none is local."""
_TOO_SHORT_BY = 10.0
"""Differences are taken again if they show that the step should have been this many times longer."""
_ROUNDING = 4e-16
"""The difference of two values has two roundings, and so may be off by this share of their terms."""
_MOST_ROUNDING = 1e-11
"""Where large terms cancel, rounding in double precision can reach this share of a function's size."""
_CLEAR_OF_ERROR = 4.0
"""A change counts as real if it is this many times its possible error."""
_MOVE_THAT_SHOWS_A_CONSTANT = 1e-4
"""A slope that is unchanged after its variable has moved this far is taken to be constant."""
_LEAST_SHARE_IN_CURVED = 1e-6
"""A step teaches a function nothing if less than this share of its square lies in its curved variables."""
_SHORTEST_FOR_CURVATURE, _SHORTEST_FOR_SLOPE, _SHORTEST_FOR_SECANT = 1e-5, 1e-10, 1e-7
"""Over shorter steps, rounding hides what one value says of H or of J, or what two Jacobians say of H."""
_FEWEST_STEADY = 2
"""Checking slopes costs one evaluation, so it cannot pay for fewer variables."""
_UNLIKE_SQUARES = (0.3, 1.0)
"""Steps in several variables at once are roots of numbers in this range, so that no two effects cancel."""


def unlike_shares(n: int) -> Array:
    return np.sqrt(np.linspace(*_UNLIKE_SQUARES, n))


class Model:
    """v(x + d) is about v + J d + d.H.d / 2.

    J is `fresh` after finite differences, which cost up to n evaluations. Between them, every
    evaluated point corrects the model for free.
    """

    def __init__(self, space: Space, x: Array, v: Array) -> None:
        self.space, self.x, self.v = space, x, v
        self.c = space.c(v)
        """The rows at x, which are feasible where they are not positive."""
        self.jacobian = np.zeros((len(v), space.n))
        self.fresh = False
        self.moves = self.refreshes = 0
        self.term_sizes = np.abs(v)
        """Roughly how large the terms of each function are, and so its rounding error."""
        self.steps = np.zeros(space.n)
        """The lengths of the last differences."""
        self._anchor = x, self.jacobian, self.jacobian
        """x, J and the possible error of J at the last differences."""
        self._curved = np.ones(self.jacobian.shape, dtype=bool)
        """The entries of J that are not known to be constant."""
        self.curvature = Curvature(self._curved, space.features)
        self._hessians = self.curvature.hessians
        self._changed = ~self._curved
        self._moved = np.zeros(space.n, dtype=bool)
        self._steady = space.linear.variables
        """The variables in which no slope changed between the last two differences."""
        self._eye = np.eye(space.n)

    @property
    def slope_errors(self) -> Array:
        """How far rounding and noise may have put J off at the last differences."""
        return self._anchor[2]

    def is_feasible(self) -> bool:
        return max(self.c.tolist(), default=0.0) <= 0

    def values_with(self, i: int, value: float) -> Array:
        """Evaluate the model's point with variable i alone moved to this value."""
        return self.space.values(np.where(np.arange(self.space.n) == i, value, self.x))

    def changes(self, d: Array) -> tuple[Array, Array]:
        """Return the change of v over the step d, to first order and to second."""
        linear = self.jacobian.dot(d)
        return linear, linear + self._hessians.times(d).dot(d / 2)

    def influences(self) -> Array:
        """Return how much each function varies over one unit of each variable."""
        return np.abs(self.jacobian) + np.abs(self._hessians.diagonal)

    def spreads(self) -> Array:
        """Return how much each function varies over one unit of the variable that matters most to it."""
        return self.influences().max(axis=1, initial=0.0)

    def noise_beyond_rounding(self) -> Array:
        """Return the level of each function's noise here, or zero where double precision explains it."""
        level = self.space.noise.level(self.v)
        return np.where(
            level > _MOST_ROUNDING * (np.abs(self.v) + self.term_sizes + self.spreads()), level, 0.0
        )

    def move(self, x: Array, d: Array, v: Array) -> None:
        self.jacobian = self.jacobian + self._hessians.times(d)
        self.x, self.v, self.c, self.fresh = x, v, self.space.c(v), False
        self.moves += 1

    def rescale(self, ratio: Array) -> None:
        """Convert the model to units that are `ratio` times the old."""
        x, jacobian, errors = self._anchor
        self.jacobian, self._anchor = self.jacobian * ratio, (x, jacobian * ratio, errors * ratio)
        self.curvature.rescale(ratio)

    def learn(self, d: Array, error: Array) -> None:
        """Take up the `error` of the prediction at x + d, by blaming H if J is fresh and J otherwise."""
        length = d.dot(d)
        if length <= (_SHORTEST_FOR_CURVATURE if self.fresh else _SHORTEST_FOR_SLOPE) ** 2:
            return
        error = error * (self._curved.dot(d * d) > _LEAST_SHARE_IN_CURVED * length)
        if self.space.noise.found:
            error = error * (np.abs(error) > _CLEAR_OF_ERROR * self.space.noise.level(self.v))
        if self.fresh:
            error = error * (np.abs(error) > self.slope_errors @ (_CLEAR_OF_ERROR * np.abs(d)))
            self.curvature.fit_value(d, error, self._curved)
            return
        # The error of J is that of H times s, the way from the last differences to the middle of this step.
        s = ((self.x - self._anchor[0]) / self.space.width + d / 2) * self._curved
        squares = s * s
        blame = (_BLAME_ON_OWN_MOVE * squares + squares.sum(axis=1)[:, None]) * d * self._curved + s * s.dot(
            d
        )[:, None]
        along = blame.dot(d)
        self.jacobian = self.jacobian + np.where(along > 0, error / along, 0.0)[:, None] * blame

    def refresh(self, upper: Array) -> bool:
        """Take differences, backward at `upper`. Return False if the problem is undefined there."""
        noise = self.space.noise
        if not noise.found:
            return self._differences(0.0, upper)
        noise.read_digits(self.v)
        share = self._step_for_noise(self.spreads() if self.refreshes else np.abs(self.v))
        if not self._differences(share, upper):
            return False
        wanted = self._step_for_noise(self.spreads())
        if wanted > _TOO_SHORT_BY * share and not self._differences(share := wanted, upper):
            return False
        noise.withdraw_constants()
        if share and not noise.level(self.v).any():  # the belief in noise has just been withdrawn
            return self._differences(0.0, upper)
        return True

    def _step_for_noise(self, spreads: Array) -> float:
        """The error of a difference, noise / h + h curvature / 2, is least near 2 sqrt(noise / curvature)."""
        level = self.space.noise.level(self.v)
        matters = self.v >= -spreads  # an inequality that is far from its limit does not
        matters[0], matters[1 + self.space.task.n_ineq :] = True, True
        shares = np.nan_to_num(level / spreads, nan=0.0, posinf=1.0)
        return min(2 * float(np.sqrt(shares[matters].max())), _LONGEST_STEP)

    def _differences(self, share: float, upper: Array) -> bool:
        """Take differences whose steps are at least this share of each unit."""
        space, x = self.space, self.x
        size = np.abs(x)
        step = _EXACT_STEP * np.minimum(space.width, size + _LEAST_SIZE * space.width)
        step = np.maximum(
            step, np.minimum(np.maximum(_LEAST_RELATIVE_STEP * size, share * space.width), space.width / 2)
        )
        step = np.where(x + step > upper, -step, step)
        jacobian, first = self._quotients(step) if share else self._sparing_quotients(step)
        diagonal, baseline = None, np.abs(first)
        if share > _LONGEST_FORWARD_STEP:
            fits = (space.lower <= x - step) & (x - step <= upper)
            other, second = self._quotients(np.where(fits, -step, step / 2))
            diagonal = 2 * (other - jacobian) / (second - first)
            jacobian = jacobian - diagonal * first / 2
            baseline = np.where(fits, 2 * baseline, baseline / 3)
        if not np.isfinite(jacobian).all():
            return False

        self.term_sizes = self._terms(jacobian)
        errors = _ROUNDING * (np.abs(self.v) + self.term_sizes)
        if space.noise.found:
            errors = errors + space.noise.level(self.v)
        slope_errors = errors[:, None] / baseline
        if self.refreshes:
            self._update_hessians(jacobian, slope_errors)
        self.jacobian, self._anchor, self.fresh = jacobian, (x, jacobian, slope_errors), True
        self.steps = np.abs(first)
        self.refreshes += 1
        if self.refreshes > 1:
            space.linear.variables = self._changed.sum(axis=0) == 0
            space.linear.slopes = jacobian / space.width
        if diagonal is not None:
            clear = np.abs(diagonal) > _CLEAR_OF_ERROR * 2 * slope_errors / np.abs(first)
            self._hessians.diagonal[clear] = diagonal[clear]
            self._changed |= clear
            self._curved |= clear
        elif share:
            self.jacobian = jacobian - self._hessians.diagonal * first / 2
        return True

    def _points(self, step: Array) -> tuple[Array, Array]:
        """Return a point for each variable, and the steps as they were rounded, in units."""
        points = np.maximum(self.x + self._eye * step, self.space.lower)
        return points, (points.diagonal() - self.x) / self.space.width

    def _quotients(self, step: Array) -> tuple[Array, Array]:
        """Return the difference quotients and their steps."""
        points, taken = self._points(step)
        values = self.space.values(points)
        if self.space.noise.found:
            self.space.noise.read_differences(self.v, values)
        return (values - self.v).T / taken, taken

    def _sparing_quotients(self, step: Array) -> tuple[Array, Array]:
        """Do as `_quotients` does, but check the slopes of all the steady variables by one step."""
        space, steady = self.space, self._steady
        if not space.features.steady_slopes or np.count_nonzero(steady) < _FEWEST_STEADY:
            return self._quotients(step)
        points, taken = self._points(step)
        probe = np.maximum(self.x + steady * unlike_shares(space.n) * step, space.lower)
        changes = space.values(np.vstack([probe, points[~steady]])) - self.v

        jacobian = self._anchor[1].copy() if self.refreshes else space.linear.slopes * space.width
        jacobian[:, ~steady] = changes[1:].T / taken[~steady]
        miss = np.abs(changes[0] - jacobian.dot((probe - self.x) / space.width))
        if not np.all(miss <= _CLEAR_OF_ERROR * _ROUNDING * (np.abs(self.v) + self._terms(jacobian))):
            jacobian[:, steady] = (space.values(points[steady]) - self.v).T / taken[steady]
        return jacobian, taken

    def _terms(self, jacobian: Array) -> Array:
        return np.abs(jacobian) @ (np.abs(self.x) / self.space.width + _LEAST_SIZE)

    def _update_hessians(self, jacobian: Array, errors: Array) -> None:
        """Make H s = y, for the step s since the last differences and the change y of each gradient."""
        old_x, old_jacobian, old_errors = self._anchor
        s, y, errors = (self.x - old_x) / self.space.width, jacobian - old_jacobian, errors + old_errors
        distances = np.abs(s)
        if distances.max() <= _SHORTEST_FOR_SECANT:
            return
        changed = np.abs(y) > _CLEAR_OF_ERROR * errors
        self._changed |= changed
        self._steady = changed.sum(axis=0) == 0
        self._moved |= distances > _MOVE_THAT_SHOWS_A_CONSTANT
        self._curved = self._changed | (~self._moved & (jacobian != 0))
        self.curvature.fit_gradients(s, y, errors, self._curved)
