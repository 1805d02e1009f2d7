"""Finding where f jumps as one variable passes a value, as a tariff or a size class makes it do."""

import numpy as np

from optassay.task import Array

from .model import Model

_PRECISION = 1e-10
"""As a share of the variable's range."""


def find_wall(model: Model, x: Array, rise: float) -> tuple[int, float] | None:
    """Between the model's point and x, where f is higher by `rise`: the variable, and its last good value."""
    space = model.space

    def excess(i: int, value: float) -> float:
        """How far f lies above its tangent when variable i alone moves, as a share of the rise."""
        expected = model.v[0] + model.jacobian[0, i] * (value - model.x[i]) / space.width[i]
        return float(space.values(np.where(np.arange(space.n) == i, value, model.x))[0] - expected) / rise

    i = next((i for i in np.flatnonzero(x != model.x).tolist() if excess(i, x[i]) > 0.8), None)
    if i is None:
        return None
    good, bad = model.x[i], x[i]
    while abs(bad - good) > _PRECISION * space.width[i] and good != (middle := (good + bad) / 2) != bad:
        share = excess(i, middle)
        if 0.05 < share < 0.8:  # a slope after all
            return None
        good, bad = (middle, bad) if share <= 0.05 else (good, middle)
    return i, float(good)
