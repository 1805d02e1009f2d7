"""Newton's method on a surface, until no step that its differences can resolve would gain."""

from enum import Enum, auto

import numpy as np

from optassay.task import Array

from ..model import unlike_shares
from .axes import Differences
from .quadratic import Quadratic, along_the_bounds, coordinate_lengths
from .surface import Spot, Surface

_EPS = float(np.finfo(float).eps)
_BEND, _BEND_OVER_ROUNDING = 1e-7, 1e4
"""An axis bends the function by the first share of its size, which keeps the differences local, but by the
second multiple of its rounding error, which leaves them four digits."""
_LEAST_GAIN = 1e-8
"""A gain below this share of the size is not worth a step. It is far below what tells two optima apart."""
_IDLE_GAIN, _MOST_IDLE_ROUNDS = 10.0, 3
"""A round is idle if it gains less than so many least gains. Each lengthens a poor axis a hundredfold, so
three in a row have looked into a valley that is a million times as long as it is wide."""
_MOST_ROUNDS = 300
"""The narrowest valley of Moré, Garbow and Hillstrom, which is Meyer's, takes half as many."""
_LONGEST_FIRST_AXIS = 1e-3
"""The first axis of a variable is at most this share of its value, since its unit may say nothing."""
_BETTER_THAN_PROMISED = 1.05
"""A step that gains this multiple of its promise is doubled for as long as that gains."""
_SHORTER, _MOST_SHORTENINGS = 0.25, 15
"""A step that fails is cut to the first share, at most so often."""
_TEST_LENGTH, _LEAST_SMOOTH_RISE = 10.0, 0.4
"""So many axes away, a smooth function has risen by this share of what its quadratic says. Beside a kink it
has risen by a tenth."""
_LEAST_CLEAR_BEND = 0.01
"""An axis that bends by this share of the wanted amount does so by a hundred times the rounding error."""
_PACE_ROUNDS, _LEAST_PROSPECT = 20, 0.01
"""The pace is that of so many rounds. It is too slow if the rounds that are left would not gain this share of
the size, or not reach the best value of the run."""
_LONGEST_AXIS = 1e6
"""A variable that changes nothing over this multiple of its unit, or of its value, has no effect."""
_COARSE_BENDS = 100.0
"""A point is moved back onto the rows until that costs less than so many bends, as the multipliers correct
for the rest."""


class End(Enum):
    MINIMUM = auto()
    TOO_SLOW = auto()
    """It was still gaining."""
    IDLE = auto()
    """It has met a kink or a level floor."""
    UNCLEAR = auto()
    """The rows that bind have changed, or the problem is undefined nearby."""


class Newton:
    """It moves the surface's centre downhill. Each round measures a quadratic and searches along its step."""

    def __init__(self, surface: Surface, curvatures: Array, spread: float, zero: float) -> None:
        """`curvatures` are guesses, for one unit of each free variable. The size of the value is at most its
        `spread`, so that an offset has no effect, and a value below `zero` has no digits left to gain."""
        self._surface, self._spread, self._zero = surface, spread, zero
        self._stiffness = 0.0
        """The most that one variable would change the value, if it moved by all of its own size."""
        self._lowest = surface.centre
        """The lowest point of this round."""
        self.rows_in_the_way: Array | None = None
        """The rows that the surface omits, and that a lower point has broken."""
        z, units = surface.centre.z, surface.units
        longest = _LONGEST_FIRST_AXIS * np.where(z != 0, np.minimum(np.abs(z), units), units)
        self._bend = self._wanted_bend()
        self._axes = np.diag(np.fmin(units * np.sqrt(self._bend / curvatures), longest))

    @property
    def least_gain(self) -> float:
        return max(_LEAST_GAIN * self._size(), self._rounding())

    def run(self, best: float) -> End:
        """Descend for as long as the pace could beat the best value of the run. Say why that has ended."""
        surface, idle, values = self._surface, 0, []
        for left in range(_MOST_ROUNDS, 0, -1):
            values.append(surface.centre.value)
            self._lowest = surface.centre
            quadratic, is_minimum = self._take_round()
            if left == _MOST_ROUNDS and quadratic is not None and self._is_on_a_kink(quadratic):
                return End.IDLE
            gain = values[-1] - self._lowest.value
            if is_minimum and surface.has_rows:
                return End.MINIMUM
            if (gain > 0 and not surface.move(self._lowest)) or self.rows_in_the_way is not None:
                return End.UNCLEAR
            if is_minimum or abs(surface.centre.value) <= self._zero:
                return End.MINIMUM
            if quadratic is None:
                return End.UNCLEAR
            idle = idle + 1 if self._was_idle(quadratic, gain) else 0
            if idle == _MOST_IDLE_ROUNDS:
                return End.IDLE
            if self._is_too_slow(values, left, best):
                break
        return End.TOO_SLOW

    def _was_idle(self, quadratic: Quadratic, gain: float) -> bool:
        """The first steps off a saddle gain little, but the gains then grow."""
        leaves_a_saddle = gain > 0 and not self._surface.has_rows and quadratic.is_a_saddle()
        return not leaves_a_saddle and gain <= _IDLE_GAIN * self.least_gain

    def _is_too_slow(self, values: list[float], rounds_left: int, best: float) -> bool:
        """`values` are those at the start of each round so far."""
        if len(values) <= _PACE_ROUNDS:
            return False
        value = self._surface.centre.value
        pace = (values[-_PACE_ROUNDS] - value) / _PACE_ROUNDS
        return pace * rounds_left < max(value - best, _LEAST_PROSPECT * self._size())

    def _take_round(self) -> tuple[Quadratic | None, bool]:
        """Measure a quadratic and search along its step. Return it, and whether it shows a minimum."""
        surface, bend = self._surface, self._wanted_bend()
        z, gaps = surface.centre.z, surface.gaps
        axes = along_the_bounds(self._axes * (bend / self._bend) ** 0.5, gaps)
        self._bend = bend
        differences = Differences(self._rise, z, gaps, _LONGEST_AXIS * np.maximum(surface.units, np.abs(z)))
        if (quadratic := differences.quadratic(axes, bend)) is None:
            return None, False
        self._axes = quadratic.conjugate_axes()
        self._stiffness = bend * float(np.max((z / coordinate_lengths(self._axes)) ** 2))
        step, promise = quadratic.step(gaps)
        if promise > _LEAST_GAIN * self._size():
            self._search_line(step, promise)
        is_spent = promise <= self.least_gain and surface.centre.value - self._lowest.value <= bend
        is_sure = is_spent and quadratic.is_resolved() and not differences.has_met_a_wall
        return quadratic, is_sure and self._is_smooth(quadratic)

    def _search_line(self, step: Array, promise: float) -> None:
        gain = self._gain(step)
        if gain > _BETTER_THAN_PROMISED * promise:
            while (further := self._gain(2 * step)) > gain:
                step, gain = 2 * step, further
        for _ in range(_MOST_SHORTENINGS):
            if gain > 0 or promise < self._rounding():
                return
            step, promise = _SHORTER * step, _SHORTER * promise
            gain = self._gain(step)

    def _is_smooth(self, quadratic: Quadratic) -> bool:
        """Differences across a kink look like those at a minimum, so try the quadratic further out."""
        t = _TEST_LENGTH * quadratic.is_curved * unlike_shares(len(quadratic.slopes))
        if not self._surface.has_room_for(quadratic.axes @ t):
            t = -t
        return self._rise(quadratic.axes @ t) >= _LEAST_SMOOTH_RISE * quadratic.rise(t)

    def _is_on_a_kink(self, quadratic: Quadratic) -> bool:
        """Try the axis that bends most further out. It must be a variable's own, and so cross any kink."""
        bends = quadratic.hessian.diagonal() * quadratic.is_curved
        step = _TEST_LENGTH * quadratic.axes[:, bends.argmax()]
        has_room = self._surface.has_room_for(step) and self._surface.has_room_for(-step)
        if not has_room or bends.max() < _LEAST_CLEAR_BEND * self._bend:
            return False
        return self._rise(step) + self._rise(-step) < _LEAST_SMOOTH_RISE * _TEST_LENGTH**2 * bends.max()

    def _rise(self, step: Array) -> float:
        return self._evaluate(step).value - self._surface.centre.value

    def _gain(self, step: Array) -> float:
        spot = self._evaluate(step)
        is_allowed = not self._surface.other_rows_broken(spot).any()
        return self._surface.centre.value - spot.value if is_allowed else -np.inf

    def _evaluate(self, step: Array) -> Spot:
        surface = self._surface
        spot = surface.at(surface.centre.z + step, _COARSE_BENDS * self._bend)
        if spot.value < self._lowest.value:
            if (broken := surface.other_rows_broken(spot)).any():
                self.rows_in_the_way = broken
            else:
                self._lowest = spot
        return spot

    def _size(self) -> float:
        return min(abs(self._surface.centre.value), self._spread)

    def _rounding(self) -> float:
        """Return the error of a value: from its own last place, and from those of the variables."""
        value = abs(self._surface.centre.value)
        return _EPS * (value + (value * self._stiffness) ** 0.5 + _EPS * self._stiffness)

    def _wanted_bend(self) -> float:
        return max(_BEND * self._size(), _BEND_OVER_ROUNDING * self._rounding(), np.finfo(float).tiny)
