"""The searches and the population of one run, what they have found, and whether that is enough."""

from contextlib import suppress
from copy import deepcopy

import numpy as np

from optassay.task import Array, Point

from .convexity import looks_convex, most_evaluations
from .hops import Hops
from .kkt import KktTest
from .noise import Noise
from .population.cma_es import follow_kink
from .population.evolution import Evolution
from .scales import Scales
from .search import Search, Shared
from .space import Space
from .stopping import FEWEST_SEARCHES, LocalOptima
from .trust_region import FIRST_RADIUS
from .walk import Walks

_POLISH_RADIUS = 0.02
"""A search from a point that is already good starts with this radius."""
_FRUITLESS_REPEATS = 10
"""Restarts count as no longer paying once so many searches have ended at the best value."""
_LESS_VIOLATION, _LOWER_F = 0.9, 1e-6
"""A point is clearly better if the violation falls to the first share, or f falls by the second."""
_VAIN_MEASUREMENTS = 3
"""So many stuck searches may look for noise in vain. Later ones are taken to be stuck on kinks."""
_MOST_VALLEYS = 10
"""A search goes on from the end of at most so many valleys. Each usually ends at another constraint."""
_EARLY_STOP = 3
"""The result says what a `stop` of this number would have saved."""


def improved(before: Point | None, after: Point | None) -> bool:
    if before is None or after is None:
        return after is not None
    if before.violation > 0:
        return after.violation < _LESS_VIOLATION * before.violation
    return after.f < before.f - _LOWER_F * abs(before.f)


class Methods:
    """The two ways of spending a turn. Each runs until about the given count of evaluations."""

    def __init__(self, space: Space, rng: np.random.Generator, stop: int | str) -> None:
        self._space, self._task, self._rng, self._stop = space, space.task, rng, stop
        self._next_start = None if space.task.x0 is None else space.task.x0[space.free]
        self._scales, self._optima = Scales(space), LocalOptima()
        self._shared = Shared(self._scales, self._optima, KktTest(space), self._measure_noise)
        self._hops = Hops()
        self._walks: Walks | None = None
        if space.discrete.any():
            self._walks = Walks(space, self._scales.around, self._search_with_discrete_held, rng)
        self._noise_checked = not space.features.noise
        self._measurements_left = _VAIN_MEASUREMENTS if space.features.noise else 0
        self._evolution: Evolution | None = None
        self._size = max(20, 5 * space.n // 2)
        self._polished = np.empty(0)
        self._at_kink = self._unbounded = False
        """Whether the search that found the best point was stopped by a kink, or by no real bound."""
        self._repeats = self._populations_spent = 0
        """The searches that ended at the best value, and the populations that ended, since it was found."""
        self._looks_convex: bool | None = None
        self._steps = 0
        self._best_search: Search | None = None
        """The search with the least value, among those that converged."""
        self._last_search: Search | None = None
        self._rechecked = np.inf
        """The best f at the time when a search last started from the best point to account for it."""
        self._few_agreed: int | None = None
        """The evaluations that had been spent when `_EARLY_STOP` searches agreed on today's best value."""

    @property
    def restarts_repeat(self) -> bool:
        return self._repeats >= _FRUITLESS_REPEATS

    @property
    def restarts_can_end_it(self) -> bool:
        """Whether more searches like the last would meet the stopping rule."""
        counted = self._task.until == "done" and self._stop != "thorough"
        return counted and self._optima.agreeing(self._space.best_f()) > 0

    def reason_to_stop(self) -> str | None:
        if self._task.until != "done":
            return None
        if self._unbounded:
            return "f seems to fall without limit"
        if self._looks_convex and self._optima.agreeing(self._space.best_f()):
            return "the searches agree and the problem looks convex"
        if isinstance(self._stop, str) and self._hops.are_due(self._task.evaluations):
            return None
        if self._has_searched_enough() and self._optima.agreeing(self._space.best_f()):
            if isinstance(self._stop, str):
                return "further searches are unlikely to find a better optimum"
            return "a search converged" if self._stop == 1 else f"{self._stop} searches agree"
        if isinstance(self._stop, str) and self.restarts_repeat and self._populations_spent > 0:
            return "restarts and a population agree"
        return None

    def _has_searched_enough(self) -> bool:
        if isinstance(self._stop, str):
            return self._stop == "auto" and self._optima.is_complete()
        return self._optima.agreeing(self._optima.least) >= self._stop

    def report(self) -> None:
        space, optima, info = self._space, self._optima, self._task.info
        agreeing = optima.agreeing(space.best_f()) if space.best_f() < np.inf else 0
        info.update(stop_reason=self.reason_to_stop(), nit=self._steps, searches=optima.searches)
        info.update(searches_converged=optima.converged, searches_agreeing=agreeing)
        if agreeing >= _EARLY_STOP and self._few_agreed is not None:
            info["evaluations_to_agree"] = self._few_agreed
        first_h, search = 1 + self._task.n_ineq, self._best_search
        if search is not None and agreeing:
            _, info["multipliers"], info["eq_multipliers"] = np.split(search.weights, [1, first_h])
        search, level = search or self._last_search, np.zeros(first_h + self._task.n_eq)
        if search is not None:
            level = search.model.noise_beyond_rounding()
        info["noise"] = {"f": float(level[0]), "g": level[1:first_h], "h": level[first_h:]}

    def restarts(self, until: int, first_turn: bool = False) -> None:
        """Run local searches. In the first turn, hops wait until the random starts have done their part."""
        while self._task.evaluations < until and self.reason_to_stop() is None:
            hops_may_start = self._next_start is None and (not first_turn or self._has_searched_enough())
            if self._hops.are_due(self._task.evaluations) and hops_may_start:
                self._hop()
            else:
                self._restart()
                if self._is_worth_probing():
                    assert self._best_search is not None
                    box = self._scales.population_box()
                    self._looks_convex = looks_convex(self._best_search, box, self._rng)

    def _is_worth_probing(self) -> bool:
        """Convexity is probed once, if all searches agree but the budget cannot pay for the default rule."""
        task, optima = self._task, self._optima
        if self._walks is not None:
            return False
        if self._looks_convex is not None or self._stop != "auto" or task.until != "done":
            return False
        if not 1 < optima.agreeing(self._space.best_f()) == optima.converged < FEWEST_SEARCHES:
            return False
        projected = task.evaluations * FEWEST_SEARCHES / optima.converged
        return task.evaluations + most_evaluations(self._space.n) < task.budget < projected

    def _restart(self) -> None:
        """Run a search that counts toward the stopping rule, from the initial guess or a random point."""
        before, x, best_f = self._task.best, self._next_start, self._space.best_f()
        # Enough searches have converged, but none at the best point: it needs a search of its own.
        recheck = x is None and self._task.until == "done" and best_f < self._rechecked
        recheck = recheck and self._has_searched_enough()
        if recheck:
            assert before is not None
            x, self._rechecked = before.x[self._space.free], best_f
        if x is None:
            view, y, v = self._scales.restart(self._rng, self._optima.searches)
        else:
            v = self._space.values(x)
            if not self._optima.searches:
                self._scales.read_guess(x, v)
            view, y = self._scales.around(x), x
        self._next_start = None
        self._optima.searches += 1
        search = self._descend(view, y, v, before, _POLISH_RADIUS if recheck else FIRST_RADIUS)
        ended_at_best = abs(search.model.v[0] - self._space.best_f()) <= search.room
        if ended_at_best and not improved(before, self._task.best):
            self._repeats += 1
        if search.converged:
            self._optima.add(search.value, search.room, search.point)
            if recheck:
                self._optima.account_for(self._space.best_f(), search.value)
        if self._optima.agreeing(self._optima.least) < _EARLY_STOP:
            self._few_agreed = None
        elif self._few_agreed is None:
            self._few_agreed = self._task.evaluations

    def _hop(self) -> None:
        """Run a search from near the best point. Its start is not random, so the stopping rule omits it."""
        space, before, step = self._space, self._task.best, self._hops.take(self._rng)
        x, start = np.clip(self._hops.centre + step, space.lower, space.upper), self._task.evaluations
        view = self._scales.around(x)
        radius = min(FIRST_RADIUS, float(np.abs(step / view.width).max()))
        self._descend(view, x, space.values(x), before, radius, polishes=True)
        self._hops.spent += self._task.evaluations - start

    def population(self, until: int) -> None:
        """Evolve the population, then search from its best member. An exhausted one gives way to a larger."""
        space, before = self._space, self._task.best
        if self._evolution is not None and self._evolution.exhausted:
            self._evolution, self._size = None, min(self._size * 3 // 2, 40 * space.n)
        if self._evolution is None:
            self._evolution = Evolution(self._scales.population_box(), self._rng, self._size)
        evolution = self._evolution
        while self._task.evaluations < until and not evolution.exhausted:
            evolution.step()
        if evolution.exhausted:
            self._populations_spent += 1
        best = evolution.order()[0]
        if not np.array_equal(evolution.x[best], self._polished):
            x = self._polished = evolution.x[best].copy()
            search = self._descend(
                self._scales.around(x), x, evolution.v[best].copy(), before, _POLISH_RADIUS
            )
            if search.converged:
                evolution.note_polish(search.value, search.room)
        if self._at_kink and space.features.kinks and (best_x := self._task.best_x) is not None:
            self._at_kink = False
            follow_kink(self._scales.population_box(), best_x[space.free], evolution.ranking, self._rng)

    def _descend(
        self, view: Space, y: Array, v: Array, before: Point | None, radius: float, polishes: bool = False
    ) -> Search:
        """Run a search, and take note of what it found."""
        search = self._search_until_sure(view, y, v, radius, polishes)
        view = search.space
        if search.converged and (self._best_search is None or search.value < self._best_search.value):
            self._best_search = search
        if search.converged and search.value <= self._space.best_f() + search.room:
            self._space.noise = view.noise
        if view.features.hops and search.model.is_feasible() and np.isfinite(search.value):
            self._hops.note(search.point[self._space.free], search.value, search.resolution)
        best_x = self._task.best_x
        if best_x is None or not improved(before, self._task.best):
            return search
        self._repeats = self._populations_spent = 0
        self._at_kink = search.is_at_kink()
        x = best_x[self._space.free]
        self._unbounded = self._scales.is_unbounded(x)
        if self._scales.recentre(x):
            self._next_start, self._space.noise = x, Noise(len(v))
            self._noise_checked = not view.features.noise
        return search

    def _search_until_sure(self, view: Space, y: Array, v: Array, radius: float, polishes: bool) -> Search:
        """Run a search, and another from its end whenever it has followed a valley to a better point."""
        for _ in range(_MOST_VALLEYS):
            if self._walks is None:
                search = self._search(view, y, v, self._shared, radius, polishes)
            else:
                search = self._walks.descend(view.point(y), v, radius)
            with suppress(np.linalg.LinAlgError):
                search.take_second_opinion()
            y, v, radius = search.point[self._space.free], search.model.v, _POLISH_RADIUS
            if not search.goes_on or self._scales.newly_wide(y).any():  # a wide variable needs other units
                break
            view = self._scales.around(y)
            view.noise = search.space.noise
        return search

    def _search_with_discrete_held(self, view: Space, x: Array, v: Array, radius: float) -> Search:
        """What the test of convergence has measured at other discrete values does not hold at these."""
        return self._search(view, x, v, self._shared._replace(test=KktTest(view)), radius, polishes=False)

    def _search(
        self, view: Space, y: Array, v: Array, shared: Shared, radius: float, polishes: bool
    ) -> Search:
        if not self._noise_checked and view.n and np.isfinite(v).all():
            self._noise_checked = True
            view.noise.first_check(v, view.line(y, self._rng))
        search = self._last_search = Search(view, y, v, shared, radius, polishes)
        try:
            with suppress(np.linalg.LinAlgError):  # a model that has overflowed ends its search only
                search.run()
        finally:
            self._steps += search.model.moves
        return search

    def _measure_noise(self, view: Space, y: Array, v: Array, stuck: bool) -> bool:
        """Measure the noise, and return whether it is not what it was thought to be.

        A new level may hold only there, so it stays with the search that found it unless that ends well.
        """
        if stuck and not self._measurements_left:
            return False
        view.noise = deepcopy(view.noise)
        changed = view.noise.measure(v, view.line(y, self._rng))
        if stuck and not changed:
            self._measurements_left -= 1
        return changed
