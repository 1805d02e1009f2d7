"""Where the local searches ended, and whether more are likely to find anything better."""

import itertools
import math
from dataclasses import dataclass, field

from optassay.task import Array

UNSEEN = 0.015
"""Stop when the optima not yet seen are expected to attract less than this share of all starts."""
_SAME_POOR_VALUE = 0.01
"""Two poorer optima count as one if they differ by this share of their distance from the best."""


def _are_enough(searches: int, optima: int) -> bool:
    return optima * (optima + 1) < UNSEEN * searches * (searches - 1)


FEWEST_SEARCHES = next(searches for searches in itertools.count(1) if _are_enough(searches, 1))
"""So many searches meet the rule, if they all agree."""


@dataclass
class _Optimum:
    f: float
    room: float
    """Values this close count as one."""
    x: Array
    """Where its first search ended."""
    count: int = 1


@dataclass
class LocalOptima:
    searches: int = 0
    _optima: list[_Optimum] = field(default_factory=list)
    _accounted: tuple[float, float] = math.inf, math.inf

    def add(self, f: float, room: float, x: Array) -> None:
        """Count a search that has converged at a feasible point."""
        if (optimum := self._find(f, room)) is None:
            self._optima.append(_Optimum(f, room, x))
        else:
            optimum.count += 1

    def is_known(self, f: float, room: float) -> bool:
        """Return whether a search that ends at f, give or take `room`, counts with an earlier one."""
        return self._find(f, room) is not None

    def lone_end(self, f: float, room: float) -> Array | None:
        """Return where the earlier search at this value ended, if there has been exactly one."""
        optimum = self._find(f, room)
        return optimum.x if optimum is not None and optimum.count == 1 else None

    def _find(self, f: float, room: float) -> _Optimum | None:
        least = self.least
        for optimum in self._optima:
            if abs(f - optimum.f) <= max(
                2 * min(room, optimum.room), _SAME_POOR_VALUE * (min(f, optimum.f) - least)
            ):
                return optimum
        return None

    @property
    def converged(self) -> int:
        return sum(optimum.count for optimum in self._optima)

    def account_for(self, best_f: float, f: float) -> None:
        """Note that a search from the best point converged at f, so only the tolerances let it lie lower."""
        self._accounted = best_f, f

    def agreeing(self, best_f: float) -> int:
        """Return how many searches have converged at this value."""
        lowest, f = self._accounted
        reached = f if lowest <= best_f < f < math.inf else best_f
        return sum(optimum.count for optimum in self._optima if optimum.f - reached <= 2 * optimum.room)

    @property
    def least(self) -> float:
        return min((optimum.f for optimum in self._optima), default=math.inf)

    def is_complete(self) -> bool:
        """Boender and Rinnooy Kan (1987): after n searches that found w optima, the unseen ones are
        expected to attract w (w + 1) / (n (n - 1)) of the starts.
        """
        return _are_enough(self.converged, len(self._optima))
