"""Which differences in f matter to a search: as shares of f's size, or by its noise."""

import math

import numpy as np

from optassay.task import Array

from .model import Model

_LEAST_FINE_GAIN = 1e-13
"""Forward differences cannot resolve a gain below this share of f's size."""
_CLEAR_SLOPE = 1e-2
"""A slope of this share of f's size for each unit is far beyond their error."""
_LEAST_COARSE_GAIN = 1e-7
"""Gains down to this share of f's size suffice to tell which optimum a search has found."""
_SAME_VALUE = 1e-5
"""Two searches that end within this share of f's size have found one optimum."""
_SAME_POLISHED_VALUE = 1e-12
"""Two searches that polish one smooth optimum end closer than this, which is ten times the least gain."""
LAST_PLACES = 8
"""Rounding alone can change a value by so many units in its last place."""
_LEAST_SIZE = 0.01
"""An f that is near zero is taken to have this share of its unit as its size."""
_SPREAD_MEMORY = 1e4
"""A spread is that of the steepest slope seen, but at most this many times the present one."""
_NOISE_IN_GAIN, _NOISE_IN_VALUE = 0.5, 8.0
"""A gain within the first number of standard deviations is negligible. Two ends within the second agree."""
_ROUNDING_OF_TERMS = 1e-14
"""An f that is a difference of large terms is uncertain by this share of them, which is fifty floats."""
_UNTAKEN_GAINS = 100.0
"""Two ends of one valley may differ by so many times the least gain that was sought in it."""
_ZERO = 1e-11
"""An f below this share of its unit has reached zero. The digits of a perfect fit could be added for ever."""


class Precision:
    def __init__(self, model: Model, unit_of_f: float) -> None:
        self._model, self._unit_of_f = model, unit_of_f
        self.least_gain = 0.0
        """The gain below which a valley was followed no further, if one was."""
        self._spreads = np.zeros(model.space.n)
        """How much f varies over the unit of each variable."""
        self.spread = self._least_spread = 0.0
        """The sum of those spreads, and the least of them that is not zero."""
        self.noise = 0.0
        """The standard deviation of the Lagrangian."""

    def read_slopes(self) -> None:
        """Update the spreads after new differences."""
        model = self._model
        slopes = np.abs(model.jacobian[0])
        slopes[slopes <= model.slope_errors[0]] = 0.0
        self._spreads = np.minimum(np.maximum(self._spreads, slopes), _SPREAD_MEMORY * model.influences()[0])
        self.spread = float(self._spreads.sum())
        self._least_spread = float(self._spreads.min(initial=self.spread, where=self._spreads > 0))

    def read_noise(self, weights: Array) -> None:
        noise = self._model.space.noise
        self.noise = float(np.abs(weights) @ noise.level(self._model.v)) if noise.found else 0.0

    @property
    def size(self) -> float:
        """|f|, but at most its spread, so that an offset has no effect."""
        return min(abs(float(self._model.v[0])), self.spread) + _LEAST_SIZE * self._unit

    @property
    def _unit(self) -> float:
        """The gentlest variable's spread. The walls of a valley make every spread vast, so it has a cap."""
        return min(self._least_spread, self._unit_of_f)

    @property
    def room(self) -> float:
        """How far from this f another search may end at the same optimum."""
        errors = _NOISE_IN_VALUE * self.noise + _ROUNDING_OF_TERMS * self._model.term_sizes[0]
        return _SAME_VALUE * self.size + errors + _UNTAKEN_GAINS * self.least_gain

    @property
    def zero(self) -> float:
        """An f below this has no digits left to gain."""
        return _ZERO * self._unit

    @property
    def resolution(self) -> float:
        """How far from this f another search may end at the same optimum, if both polish it."""
        return (
            self._at_least_the_errors(_SAME_POLISHED_VALUE, float(self._model.v[0]))
            + _NOISE_IN_VALUE * self.noise
        )

    def coarse(self, merit: float) -> float:
        """Return the gain that is not worth a step, if the search need only tell which optimum it is at."""
        return self._at_least_the_errors(_LEAST_COARSE_GAIN, merit)

    def fine(self, merit: float, length: float) -> float:
        """Return the gain that is not worth polishing. A clear slope, as to a vertex, is worth any step."""
        return self._at_least_the_errors(min(_LEAST_FINE_GAIN, _CLEAR_SLOPE * length), merit)

    def _at_least_the_errors(self, share: float, merit: float) -> float:
        return max(share * self.size, _NOISE_IN_GAIN * self.noise, LAST_PLACES * math.ulp(merit))
