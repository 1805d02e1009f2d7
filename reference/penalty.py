"""The penalty parameter, from the slope of the front of f against CV."""

import numpy as np

from optassay.task import Array


def fit_cubic(cv: Array, f: Array) -> Array:
    """The least-squares a, b, c, d of f = a + b CV + c CV^2 + d CV^3, for any scale of either.

    With fewer than four distinct values of CV the degree drops to match.
    """
    terms = min(4, len(np.unique(cv)))
    unit = cv.max() or 1.0
    coefficients = np.zeros(4)
    coefficients[:terms] = np.linalg.lstsq(
        np.vander(cv / unit, terms, increasing=True), f - f[0], rcond=None
    )[0]
    coefficients[0] += f[0]
    with np.errstate(all="ignore"):
        return coefficients / unit ** np.arange(4)


def critical_penalty(cv: Array, f: Array) -> float | None:
    """R0 = -b. If the cubic does not fall at CV = 0, the front's chord; for a single point, None."""
    if len(cv) < 2 or cv.min() == cv.max():
        return None
    slope = fit_cubic(cv, f)[1]
    estimate = float(-slope if slope < 0 else np.ptp(f) / np.ptp(cv))
    return estimate if 0 < estimate < np.inf else None


def blend(previous: float | None, new: float, w: float) -> float:
    return new if previous is None else (1 - w) * previous + w * new
