"""Edges: keeping a search out of the regions in which the problem is undefined.

A logarithm or a root makes such a region, on a bound or wherever no bound guards it.
"""

from collections.abc import Iterator

import numpy as np

from optassay.task import Array

from ..model import Model
from ..steps import Step, Stepper

_MOST_HUNTS = 10
"""A search looks for edges only so often, as each time may cost as much as new differences."""
_JUST_PAST_ZERO = 1e-10
"""An edge at zero is confirmed at this share of the undefined value."""
_HALVINGS = 6
"""They leave an edge known to 2% of the step."""


class Edges:
    def __init__(self, model: Model, stepper: Stepper) -> None:
        self._model, self._stepper, self._hunts = model, stepper, 0

    def fence_off(self, step: Step) -> bool:
        """Keep later steps short of what made this one undefined. Return whether the cause was found.

        A bound that the step reached is blamed first. Otherwise an edge of a wide variable becomes a bound.
        """
        space = self._model.space
        if not space.features.edges:
            return False
        blamed = (step.x == np.array([space.lower, space.upper])) & (step.d != 0)
        space.undefined_at |= blamed
        if not blamed.any() and space.wide is not None and self._hunts < _MOST_HUNTS:
            self._hunts += 1
            for i, value in _find_edges(self._model, step.x, space.wide):
                side = 1 if step.d[i] > 0 else 0
                self._stepper.box[side, i], blamed[side, i] = value, True
        self._stepper.avoid(blamed)
        return bool(blamed.any())


def _find_edges(model: Model, x: Array, candidates: Array) -> Iterator[tuple[int, float]]:
    """Yield each candidate variable that alone makes the problem undefined at x, and where it does.

    Zero is tried first, as it is the usual edge. Any other is found by halving.
    """

    def is_defined(i: int, value: float) -> bool:
        return bool(np.isfinite(model.values_with(i, value)).all())

    crossing = np.flatnonzero(candidates & (x * model.x < 0)).tolist()
    at_zero = [i for i in crossing if not is_defined(i, _JUST_PAST_ZERO * x[i])]
    yield from ((i, 0.0) for i in at_zero)
    if at_zero:
        return
    for i in np.flatnonzero(candidates & (x != model.x)).tolist():
        good, bad = model.x[i], x[i]
        if is_defined(i, bad):
            continue
        for _ in range(_HALVINGS):
            middle = (good + bad) / 2
            good, bad = (middle, bad) if is_defined(i, middle) else (good, middle)
        yield i, float(bad)
