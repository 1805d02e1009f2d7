"""Friedman's test that solvers rank alike over problems, and Nemenyi's test of each pair."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.stats import chi2, studentized_range

from optassay.task import Array

_MOST_WORK = 100_000
"""Sets of rank sums that the exact test may visit: 2 solvers on 300 problems, 3 on 40, 4 on 10 or 5 on 5."""


@dataclass(frozen=True)
class Friedman:
    statistic: float
    """Corrected for ties. It is about chi-squared, with one degree of freedom fewer than solvers."""
    p: float
    critical_difference: float
    """Two mean ranks that are further apart differ significantly."""
    pairs: Array
    """Nemenyi's p for each two solvers."""
    is_exact: bool = False
    """p is exact for few solvers or few problems, where the chi-squared distribution is far off."""


def friedman(ranks: Array, alpha: float) -> Friedman:
    """`ranks` has a row a problem and a column a solver, with ties at their mean rank."""
    problems, solvers = ranks.shape
    centred = ranks - (solvers + 1) / 2
    spread = float((centred**2).sum())
    statistic = (solvers - 1) * float((centred.sum(axis=0) ** 2).sum()) / spread if spread else 0.0
    error = math.sqrt(solvers * (solvers + 1) / (12 * problems))
    means = ranks.mean(axis=0)
    pairs = studentized_range.sf(np.abs(means[:, None] - means) / error, solvers, np.inf)
    critical = float(studentized_range.isf(alpha, solvers, np.inf)) * error
    p = _exact_p(ranks)
    if p is None:
        return Friedman(statistic, float(chi2.sf(statistic, solvers - 1)), critical, pairs)
    if p > alpha or solvers == 2:  # no pair is then surer than the whole
        pairs = np.maximum(pairs, p)
    return Friedman(statistic, p, critical, pairs, is_exact=True)


def _exact_p(ranks: Array) -> float | None:
    """The share of all shuffles within problems whose rank sums are as spread out; None if too costly."""
    doubled = np.rint(2 * ranks).astype(int)
    sums, chances = doubled[:1], np.ones(1)
    work = 0
    for row in doubled[1:]:
        ties = np.unique(row, return_counts=True)[1].tolist()
        work += len(sums) * (math.factorial(len(row)) // math.prod(map(math.factorial, ties)))
        if work > _MOST_WORK:
            return None
        orders = np.array(list(_distinct_orders(row.tolist())))
        grown = np.sort(sums[:, None] + orders, axis=2).reshape(-1, len(row))  # solvers are exchangeable
        sums, places = np.unique(grown, axis=0, return_inverse=True)
        chances = np.bincount(places.ravel(), np.repeat(chances, len(orders))) / len(orders)
    return min(float(chances[(sums**2).sum(axis=1) >= (doubled.sum(axis=0) ** 2).sum()].sum()), 1.0)


def _distinct_orders(values: list[int]) -> Iterator[list[int]]:
    if not values:
        yield []
    for first in set(values):
        rest = list(values)
        rest.remove(first)
        yield from ([first, *order] for order in _distinct_orders(rest))
