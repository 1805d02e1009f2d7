"""Which differences in f matter to a search: as shares of f's size, or by its noise."""

import math

import numpy as np

from optassay.task import Array

from .model import Model

_FINE = 1e-13
"""A gain that forward differences cannot resolve."""
_CLEAR_SLOPE = 1e-2
"""For each unit: a slope far beyond their error."""
_COARSE = 1e-7
"""Enough to tell that a search has found an optimum that is already known."""
_SAME_VALUE = 1e-5
"""How far apart two searches may end at one optimum."""
_DISTINCT = 1e-12
"""Ten times `_FINE`: two searches that polish one smooth optimum end closer than this."""
LAST_PLACES = 8
"""Units in the last place of a value, which rounding alone can change."""
_LEAST_SIZE = 0.01
"""Of the spread of its gentlest variable: the size assumed of an f that is near zero."""
_SPREAD_MEMORY = 1e4
"""A spread is that of the steepest slope seen, but at most this many times the present one."""
_NOISE_IN_GAIN, _NOISE_IN_VALUE = 0.5, 8.0
"""In standard deviations: a negligible gain, and the scatter of searches at one optimum."""


class Precision:
    def __init__(self, model: Model) -> None:
        self._model = model
        self._spreads = np.zeros(model.space.n)
        """How much f varies over the unit of each variable."""
        self.spread = self._least_spread = 0.0
        """Their sum, and the least that is not zero."""
        self.noise = 0.0
        """The standard deviation of the Lagrangian."""

    def read_slopes(self) -> None:
        """After new differences."""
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
        return min(abs(float(self._model.v[0])), self.spread) + _LEAST_SIZE * self._least_spread

    @property
    def room(self) -> float:
        """How far from this f another search may end at the same optimum."""
        return _SAME_VALUE * self.size + _NOISE_IN_VALUE * self.noise

    @property
    def resolution(self) -> float:
        """The same for searches that polish."""
        return self._at_least_the_errors(_DISTINCT, float(self._model.v[0])) + _NOISE_IN_VALUE * self.noise

    def coarse(self, merit: float) -> float:
        """The gain that is not worth a step, if the search need only tell which optimum it has found."""
        return self._at_least_the_errors(_COARSE, merit)

    def fine(self, merit: float, length: float) -> float:
        """The same for a search that polishes. A clear slope, as toward a vertex, counts over any length."""
        return self._at_least_the_errors(min(_FINE, _CLEAR_SLOPE * length), merit)

    def _at_least_the_errors(self, share: float, merit: float) -> float:
        return max(share * self.size, _NOISE_IN_GAIN * self.noise, LAST_PLACES * math.ulp(merit))
