"""Where the local searches ended, and whether more are likely to find anything better."""

import itertools
import math
from dataclasses import dataclass, field

UNSEEN = 0.015
"""Stop when the optima not yet seen are expected to attract less than this share of all starts."""
_ROUGHLY = 0.01
"""Of their distance from the best: poorer optima this close count as one."""


def _are_enough(searches: int, optima: int) -> bool:
    return optima * (optima + 1) < UNSEEN * searches * (searches - 1)


FEWEST_SEARCHES = next(searches for searches in itertools.count(1) if _are_enough(searches, 1))
"""That meet the rule, if they all agree."""


@dataclass
class _Optimum:
    f: float
    room: float
    """Values this close count as one."""
    count: int = 1


@dataclass
class LocalOptima:
    searches: int = 0
    _optima: list[_Optimum] = field(default_factory=list)
    _accounted: tuple[float, float] = math.inf, math.inf

    def add(self, f: float, room: float) -> None:
        """A search that converged at a feasible point."""
        if (optimum := self._find(f, room)) is None:
            self._optima.append(_Optimum(f, room))
        else:
            optimum.count += 1

    def is_known(self, f: float, room: float) -> bool:
        """Whether a search that ends at f, give or take `room`, would be counted with an earlier one."""
        return self._find(f, room) is not None

    def _find(self, f: float, room: float) -> _Optimum | None:
        least = self.least
        for optimum in self._optima:
            if abs(f - optimum.f) <= max(2 * min(room, optimum.room), _ROUGHLY * (min(f, optimum.f) - least)):
                return optimum
        return None

    @property
    def converged(self) -> int:
        return sum(optimum.count for optimum in self._optima)

    def account_for(self, best_f: float, f: float) -> None:
        """A search from the best point converged at f. So the tolerances alone let that point lie lower."""
        self._accounted = best_f, f

    def agreeing(self, best_f: float) -> int:
        """How many of them ended at this value."""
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
