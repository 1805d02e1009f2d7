"""RC24 of the CEC 2020 real-world suite: a robot gripper, whose f comes from two line searches.

The searches are part of the definition. They stop short of the stroke's ends and can miss an extreme, so f
may be less than the true range of the force. They are written out here so that no library's update moves f.
"""

import math
import sys
from collections.abc import Callable
from typing import Any

import numpy as np

from optassay.problems.formulas.benchmark import Result, benchmark

STROKE = 99.9999
_UNDEFINED = 1e4
"""The code's value of an f or g that would be complex, since the linkage cannot be assembled."""
_X_TOLERANCE, _MOST_CALLS = 1e-4, 500
"""The defaults of MATLAB's fminbnd."""
_GOLDEN, _ROOT_EPSILON = (3 - math.sqrt(5)) / 2, math.sqrt(sys.float_info.epsilon)


def least_value(function: Callable[[float], float], low: float, high: float) -> float:
    """Brent's search for a minimum: a parabola through the three best points, or else a golden section."""
    best = second = third = low + _GOLDEN * (high - low)
    f_best = f_second = f_third = function(best)
    step = earlier = 0.0
    for _ in range(_MOST_CALLS - 1):
        middle, near = (low + high) / 2, _ROOT_EPSILON * abs(best) + _X_TOLERANCE / 3
        if abs(best - middle) <= 2 * near - (high - low) / 2:
            break
        r, q = (best - second) * (f_best - f_third), (best - third) * (f_best - f_second)
        p, q = (best - third) * q - (best - second) * r, 2 * (q - r)
        p, q = (-p, q) if q > 0 else (p, -q)
        if abs(earlier) > near and abs(p) < abs(q * earlier / 2) and q * (low - best) < p < q * (high - best):
            earlier, step = step, p / q
            if min(best + step - low, high - (best + step)) < 2 * near:
                step = near if middle >= best else -near
        else:
            earlier = (low if best >= middle else high) - best
            step = _GOLDEN * earlier
        trial = best + (max(step, near) if step >= 0 else min(step, -near))
        value = function(trial)
        if value <= f_best:
            low, high = (best, high) if trial >= best else (low, best)
            third, f_third, second, f_second, best, f_best = second, f_second, best, f_best, trial, value
            continue
        low, high = (trial, high) if trial < best else (low, trial)
        if value <= f_second or second == best:
            third, f_third, second, f_second = second, f_second, trial, value
        elif value <= f_third or third in (best, second):
            third, f_third = trial, value
    return f_best


def _one_design(a: float, b: float, c: float, e: float, f: float, length: float, delta: float) -> list[float]:
    """f and g. The linkage can be assembled all along the stroke if it can at both ends."""

    def angles(z: float) -> tuple[float, float]:
        diagonal, tilt = math.hypot(length - z, e), math.atan2(e, length - z)
        alpha = math.acos((a * a + diagonal * diagonal - b * b) / (2 * a * diagonal)) + tilt
        return alpha, math.acos((b * b + diagonal * diagonal - a * a) / (2 * b * diagonal)) - tilt

    def force(z: float) -> float:
        alpha, beta = angles(z)
        return 100 * b * math.sin(alpha + beta) / (2 * c * math.cos(alpha))

    def opening(z: float) -> float | None:
        try:
            return 2 * (e + f + c * math.sin(angles(z)[1] + delta))
        except (ValueError, ZeroDivisionError):
            return None

    closed, opened, spread = opening(STROKE), opening(0.0), _UNDEFINED
    if closed is not None and opened is not None:
        spread = -least_value(lambda z: -force(z), 0.0, STROKE) - least_value(force, 0.0, STROKE)
    return [
        spread,
        *([_UNDEFINED] * 2 if closed is None else [closed - 50, -closed]),
        *([_UNDEFINED] * 2 if opened is None else [100 - opened, opened - 150]),
        length * length + e * e - (a + b) * (a + b),
        b * b - (a - e) * (a - e) - (length - STROKE) * (length - STROKE),
        STROKE - length,
    ]


def _values(point: list[float]) -> list[float]:
    try:
        return _one_design(*point)
    except (ValueError, ArithmeticError):  # far outside the bounds
        return [math.nan] * 8


@benchmark(
    [(10, 150), (10, 150), (100, 200), (0, 50), (10, 150), (100, 300), (1, 3.14)],
    scales=[50, 1, 100, 150, 1, 1, 100],
)
def rc24(x: Any) -> Result:
    """A robot gripper. x is as in `gripper`, which has other bounds and half the stroke."""
    points = np.real(x)
    if points.ndim == 1:
        f, *g = _values(points.tolist())
    else:
        f, *g = np.reshape([_values(point) for point in points.T.tolist()], (-1, 8)).T
    return f, g, []
