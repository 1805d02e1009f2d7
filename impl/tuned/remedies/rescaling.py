"""Rescaling: changing the units of a search whose variables are wide, or whose model holds it back."""

from collections.abc import Callable

from optassay.task import Array

from ..model import Model
from ..scales import Scales
from ..trust_region import Trial, TrustRegion

_MOST_RESETS = 5
"""A search gives up its curvature only so often, as each time may cost as much as new differences."""
_CRAWLING_RATIO, _CRAWLING_LENGTH = 1.8, 1e-6
"""A step that gains twice its promise met none of the modelled curvature. One so short cannot correct it."""


class Rescaling:
    def __init__(self, model: Model, region: TrustRegion, scales: Scales) -> None:
        self._model, self._region, self._scales = model, region, scales
        self._resets = 0

    def follow(self) -> None:
        """Suit the units to the point, before differences are taken there."""
        if self._region.is_tiny:
            self._reset(self._scales.narrow)
        if (ratio := self._scales.refit(self._model)) is not None:
            self._model.rescale(ratio)

    def widen(self) -> bool:
        """Enlarge the units over which nothing was seen to change. Return whether there were any."""
        return self._reset(self._scales.widen)

    def is_crawling(self, trial: Trial) -> bool:
        """Return whether too much modelled curvature seems to hold the search to tiny steps."""
        is_short = trial.step.size * self._region.radius < _CRAWLING_LENGTH
        may_reset = self._model.space.features.crawling and self._resets < _MOST_RESETS
        if not (trial.ratio > _CRAWLING_RATIO and is_short and may_reset):
            return False
        self._resets += 1
        return True

    def _reset(self, change: Callable[[Model], Array | None]) -> bool:
        """Start afresh if `change` gives other units, as curvature learnt in wrong ones is worthless."""
        if self._resets >= _MOST_RESETS or (ratio := change(self._model)) is None:
            return False
        self._model.rescale(ratio)
        self._model.curvature.forget()
        self._region.reset()
        self._resets += 1
        return True
