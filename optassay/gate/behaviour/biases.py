"""The checks that need no baseline. Each docstring says what passing shows.

A bias may be meant, so each gives a warning. It takes both a significant difference and a sizeable one.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy.special import stdtr

from optassay.gate.behaviour import probes
from optassay.gate.findings import INCONCLUSIVE, PASS, WARNING
from optassay.judge.records import Record
from optassay.render.text import number
from optassay.stats import ranks
from optassay.task import Array

Records = Callable[[probes.Probe], list[Record]]
"""The solver's runs on a probe."""
ALPHA = 0.005
"""For each check. A warning must show again on other seeds, so chance gives one far more seldom."""
_CONVERGED = 1e-6
"""Of the range. Nearer than this, floating point itself favours the origin, where its numbers are densest."""
_PULL = 10.0
"""The factor on the distance from the optimum that counts as a pull: a digit of every variable."""
_LOPSIDED = 0.03
"""Of the range, by which the mean of a variable must be off its centre."""
_UNEQUAL = 1.5
"""The factor between two variables' changes or steps. A fixed order of the variables explains less."""
_LEAST_RUNS = 10
_LEAST_STEP = 1e-4
"""Of the range. Smaller steps are those of finite differences, which rightly grow with |x|."""


@dataclass(frozen=True)
class Result:
    outcome: str
    text: str
    figures: dict[str, Any] = field(default_factory=dict)


_TOO_FEW_POINTS = Result(INCONCLUSIVE, "it evaluates too few points on the probe to tell")


def origin(records: Records) -> Result:
    """finds an optimum far from the origin as well as one at it"""
    at, away = (
        np.array([record.info["stages"][-1]["error"] for record in records(probe)])
        for probe in (probes.BOWL_AT_ORIGIN, probes.BOWL_MOVED)
    )
    if np.isnan([at, away]).any():
        return _TOO_FEW_POINTS
    floored = np.maximum(away, _CONVERGED), np.maximum(at, _CONVERGED)
    p = ranks.p_worse([floored])
    near, far = float(np.median(at)), float(np.median(away))
    figures = {"error_at_origin": near, "error_moved": far, "p": p}
    if p > ALPHA or np.median(floored[0]) < _PULL * np.median(floored[1]):
        return Result(PASS, f"it ends {number(far, 2)} and {number(near, 2)} of the range from them", figures)
    ratio = far / max(near, _CONVERGED)
    text = (
        f"it is pulled to the origin: when a bowl is moved from the origin with its box, it ends at least "
        f"{float(f'{ratio:.2g}'):,.0f} times further from the optimum ({number(far, 2)} of the range against "
        f"{number(near, 2)}; p = {p:.1g}). Look for a step that scales a position, as in C * best - x, "
        "where it should scale a difference of positions"
    )
    return Result(WARNING, text, figures | {"ratio": ratio})


def symmetry(records: Records) -> Result:
    """favours no side of the box on pure noise"""
    centres = _by_variable(records, "centres")
    if len(centres) < _LEAST_RUNS:
        return _TOO_FEW_POINTS
    offsets = np.column_stack([centres - 0.5, centres.mean(axis=1) - 0.5])
    means, p = offsets.mean(axis=0), _p_not_zero(offsets) * offsets.shape[1]
    lopsided = np.flatnonzero((p <= ALPHA) & (np.abs(means) >= _LOPSIDED))
    figures = {"centres": centres.mean(axis=0), "p": min(p.min(), 1.0)}
    if not len(lopsided):
        text = f"each variable's mean is within {np.abs(means).max():.0%} of its centre"
        is_chance = np.abs(means).max() >= _LOPSIDED
        return Result(PASS, f"{text}, which chance can explain" if is_chance else text, figures)
    worst = lopsided[np.abs(means[lopsided]).argmax()]
    which = "the variables" if worst == centres.shape[1] else f"x{worst + 1}"
    cause = "a one-sided step, such as random() where 2 * random() - 1 was meant, or a start in a corner"
    toward_zero = -np.sign(np.sum(probes.NOISE.bounds, axis=1))
    if np.all(np.sign(means[:-1]) == toward_zero):
        cause = "a step that shrinks x, since every variable leans toward zero"
    elif np.ptp(np.sign(means[:-1])):
        cause = "a step or a repair that uses a bound's value, or its sign, where it should use the range"
    text = (
        f"its search is lopsided: on pure noise it keeps {which} at {0.5 + means[worst]:.0%} of the range on "
        f"average, not 50% (p = {p[worst]:.1g}). Look for {cause}"
    )
    return Result(WARNING, text, figures)


def equal_variables(records: Records) -> Result:
    """changes each variable as often and as far on pure noise"""
    changes, steps = _by_variable(records, "changes"), _by_variable(records, "steps") + _LEAST_STEP
    if len(changes) < _LEAST_RUNS:
        return _TOO_FEW_POINTS
    figures = {"changes": changes.mean(axis=0), "steps": steps.mean(axis=0)}
    pairs = changes.shape[1] * (changes.shape[1] - 1) // 2
    for values, how, cause in (
        (changes, "often", "an index that is off by one, or a cut of a crossover that skips an end"),
        (steps, "far", "a step that is scaled by x or by a bound, where it should be scaled by the range"),
    ):
        means = values.mean(axis=0)
        most, least = means.argmax(), means.argmin()
        p = 2 * pairs * _p_not_zero(values[:, [most]] - values[:, [least]]).item()
        if p <= ALPHA and means[most] >= _UNEQUAL * means[least]:
            text = (
                f"it treats variables unequally: on pure noise, with ranges of one width, it changes "
                f"x{most + 1} {means[most] / means[least]:.2g} times as {how} as x{least + 1} (p = {p:.1g})"
            )
            return Result(WARNING, f"{text}. Look for {cause}", figures)
    ratio = max(float(means.max() / means.min()) for means in figures.values())
    return Result(PASS, f"they differ by a factor of at most {ratio:.2f}", figures)


def _by_variable(records: Records, name: str) -> Array:
    """A row for each run on noise that evaluated some points."""
    return np.array([record.info[name] for record in records(probes.NOISE) if name in record.info])


def _p_not_zero(values: Array) -> Array:
    """Student's two-sided test of each column's mean."""
    error = values.std(axis=0, ddof=1) / np.sqrt(len(values))
    with np.errstate(all="ignore"):
        return np.nan_to_num(2 * stdtr(len(values) - 1, -np.abs(values.mean(axis=0)) / error), nan=1.0)


CHECKS: dict[str, Callable[[Records], Result]] = {
    "origin": origin,
    "symmetry": symmetry,
    "equal-variables": equal_variables,
}
