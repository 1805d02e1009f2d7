"""Extrapolation: doubling a step down a steep constraint, where Newton's steps would be many and short."""

import numpy as np

from optassay.task import Array

from ..model import Model
from ..steps import Step
from ..trust_region import Trial

_LEFT_BY_A_STEEP_ROW = 0.3
"""A row is steep if a step leaves more than this share of its violation. Newton's step leaves 1/4 of a
square, and 1/e of an exponential."""
_MOST_LEFT_BY_A_DOUBLING = 0.5
"""The doubling goes on while each step leaves less than this share of the violation."""


def extrapolate(model: Model, trial: Trial, violations_before: Array, box: Array) -> bool:
    """Go on beyond a step that has just been accepted. Return whether the point has moved further."""
    space, step, start = model.space, trial.step, model.x
    is_steep = _LEFT_BY_A_STEEP_ROW < _share_left(violations_before, model.c, step) < 1
    if not (is_steep and space.features.extrapolation):
        return False
    d = step.d
    while not model.is_feasible():
        x = np.clip(model.x + d * space.width, *box)
        v = space.values(x)
        if not (np.isfinite(v).all() and _share_left(model.c, space.c(v), step) < _MOST_LEFT_BY_A_DOUBLING):
            break
        model.move(x, (x - model.x) / space.width, v)
        d = 2 * d
    if model.x is start:
        return False
    model.curvature.forget()
    return True


def _share_left(before: Array, after: Array, step: Step) -> float:
    """Return the share of the largest violation that is left, or zero if there was none."""
    worst = float((before / step.norms).max(initial=0.0))
    return float((after / step.norms).max()) / worst if worst > 0 else 0.0
