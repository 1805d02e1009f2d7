"""The scale to work at, where the box is not the problem's: starts, units and logarithms."""

from statistics import median

import numpy as np

from optassay.task import Array

from .model import Model, unlike_shares
from .space import Space

_WIDE_RANGE_OVER_SIZE = 1e4
"""A range this many times a good point's size is taken to say nothing of the variable's scale."""
_HUGE_RANGE = 1e6
"""A range this large is a common stand-in for infinity, and is taken as that if x0 is given."""
_SMALL_GUESS = 0.02
"""A guess below this is not taken for the scale unchecked, as numbers such as 1e-8 often stand for zero."""
_FELT_CHANGE, _NEXT_STEP_FACTOR = 0.003, 100.0
"""A step of the problem's own size changes a function by the first share of its value. If a step does not,
the next is longer by the second number."""
_UNIT_OVER_SIZE = 2.0
"""A wide variable's unit is this multiple of its size, so that a step can reach zero and pass it."""
_ALIKE_SIZES = 10.0
"""A variable within this factor of the median size is taken to share it, and to be small by chance."""
_STALE_UNIT = 4.0
"""A unit is changed when it is off by this factor."""
_UNSEEN_CHANGE = 1e-5
"""Differences hardly show this share of a function's change."""
_STRETCH_FACTOR = 1e3
"""The values can change a unit by this factor at a time."""
_MOST_RETREATS = 4
"""An undefined start moves half way to the best point, at most so often."""
_RATIO_FOR_LOGARITHMS = 100.0
"""A positive variable whose bounds have this ratio may suit logarithms."""
_TINY_SHARE, _OWN_STEP = 1e-3, 0.1
"""A guess below the first share of its variable's assumed size is changed by the second share of itself, to
see whether f feels that."""
_FAR_LOWER = 100.0
"""An f that falls by this multiple of its value at the guess was near zero there by chance."""
_LOG_UNIT = 7.0
"""A logarithm's unit is at most this, which is three decades."""


class Scales:
    """Restarts take turns between the box as it is, and the other view: near the best point for wide
    variables, and in logarithms for those that span decades. So a wrong guess costs half of them at most.
    """

    def __init__(self, space: Space) -> None:
        self._space, task = space, space.task
        self._open = ~np.isfinite(task.upper - task.lower)[space.free]
        self._centre = np.clip(0.0, space.lower, space.upper)
        self.unit_of_f = 1.0
        """The largest scale against which f counts as near zero: 1, or |f| at the guess if that is less."""
        self._least = 1.0
        """The size assumed of a variable that is near zero."""
        self._wide, self._suspect = self._open.copy(), self._open.copy()
        """The variables that a good point has shown to be wide, and those that may be."""
        if space.features.own_scale:
            self._suspect |= space.width >= _HUGE_RANGE
        logs = (space.lower > 0) & (space.upper >= _RATIO_FOR_LOGARITHMS * space.lower)
        self._logs = logs if logs.any() and space.features.logarithms else None
        self._other_turn = 0 if self._logs is not None and logs.all() else 1
        """The other view goes first if every variable spans decades."""

    def read_guess(self, x0: Array, v: Array) -> None:
        """Take the scale from the initial guess, whose values are v, unless they show a larger."""
        self._centre = x0
        if 0 < abs(v[0]) < 1:
            self.unit_of_f = abs(float(v[0]))
        if x0.any():
            self._least = min(1.0, median(np.abs(x0[x0 != 0]).tolist()))
        small = (self._suspect | self._dwarfs(x0)) & (np.abs(x0) <= self._least)
        if self._least < _SMALL_GUESS and small.any():
            self._least = self._felt_step(small, v)
        near_zero = (x0 != 0) & (np.abs(x0) < _TINY_SHARE * self._size(x0))
        if self._space.features.own_scale and near_zero.any():
            self._space.tiny = np.abs(x0) * self._tiny_by_nature(near_zero, v)
        self._wide = self._suspect | self._dwarfs(x0)

    def _tiny_by_nature(self, chosen: Array, v: Array) -> Array:
        """Tell which of these variables are so, and not merely guessed near zero.

        f must feel a change of the guess's own size. An f that is itself near zero there feels any change, so
        a step of the usual size must show neither a far lower f nor a function that felt nothing before.
        """
        own, usual = _OWN_STEP * np.abs(self._centre), self._size(self._centre)
        is_felt = self._is_felt(chosen * own, v)
        far_changes = (self._change(side * chosen * usual, v) for side in (1, -1))
        if not is_felt[0] or any(d[0] < -_FAR_LOWER * abs(v[0]) or d[~is_felt].any() for d in far_changes):
            return np.zeros_like(chosen)
        if chosen.sum() == 1:
            return chosen
        return np.array([chosen[i] and self._is_felt(step, v)[0] for i, step in enumerate(np.diag(own))])

    def _is_felt(self, lengths: Array, v: Array) -> Array:
        return np.abs(self._change(lengths, v)) > _FELT_CHANGE * np.abs(v)

    def _change(self, lengths: Array, v: Array) -> Array:
        """Return how the values change from v, over a step of about these lengths from the guess inward."""
        space, x = self._space, self._centre
        inward = np.where(x - space.lower <= space.upper - x, 1.0, -1.0)
        step = lengths * (inward * unlike_shares(space.n))
        return space.values(np.clip(x + step, space.lower, space.upper)) - v

    def _dwarfs(self, x: Array) -> Array:
        """Return whether each variable's range is far beyond its size at this good point."""
        space = self._space
        return (space.width >= _WIDE_RANGE_OVER_SIZE * self._size(x)) & space.features.own_scale

    def _felt_step(self, chosen: Array, v: Array) -> float:
        """Return the shortest step in these variables, up to 1, that all the functions of them feel."""
        step, numb_at = self._least, {}
        while True:
            changes = np.abs(self._change(step * chosen, v))
            numb_at[step] = changes < _FELT_CHANGE * np.abs(v)
            if step == 1 or not numb_at[step].any():
                break
            step = min(1.0, _NEXT_STEP_FACTOR * step)
        return next((step for step, numb in numb_at.items() if not numb[changes != 0].any()), 1.0)

    def recentre(self, x: Array) -> bool:
        """Move to a new best point. Return whether it shows a variable to be wide, and so is imprecise."""
        self._centre, found = x, self.newly_wide(x)
        self._wide |= found
        return bool(found.any())

    def newly_wide(self, x: Array) -> Array:
        """Return the variables that this good point shows to be wide, and that were not known to be."""
        inside = (self._space.lower < x) & (x < self._space.upper)
        return inside & ~self._wide & self._dwarfs(x)

    def is_unbounded(self, x: Array) -> bool:
        task, space = self._space.task, self._space
        low, high = np.isinf(task.lower[space.free]), np.isinf(task.upper[space.free])
        return bool(np.any((low & (x <= space.lower / 2)) | (high & (x >= space.upper / 2))))

    def restart(self, rng: np.random.Generator, number: int) -> tuple[Space, Array, Array]:
        """Return a view to search in, a random point in its coordinates, and the values there."""
        logs, near, wide = None, self._open, self._wide
        if number % 2 == self._other_turn:
            logs, wide = self._logs, self._wide | self._suspect
            near = wide if logs is None else wide & (self._open | ~logs)
        sampled = self._near(near, logs)
        y = rng.uniform(sampled.lower, sampled.upper)
        view = self._whole(y, logs, wide)
        v = view.values(y)
        for _ in range(_MOST_RETREATS if near.any() else 0):  # no bound says where the problem is defined
            if np.isfinite(v).all():
                break
            y = (y + view.coordinates(self._centre)) / 2
            view = self._whole(y, logs, wide)
            v = view.values(y)
        return view, y, v

    def around(self, x: Array) -> Space:
        """Return the whole box, in the units that suit x."""
        return self._whole(x, None, self._wide)

    def _whole(self, y: Array, logs: Array | None, wide: Array) -> Space:
        view = self._space.view(self._space.lower, self._space.upper, logs)
        view.wide = wide.copy() if wide.any() else None
        view.width = self._units(view, y)
        return view

    def population_box(self) -> Space:
        return self._near(self._wide, None)

    def refit(self, model: Model) -> Array | None:
        """Follow a search with its view's units. If they change, give the new over the old."""
        return None if model.space.wide is None else self._changed_units(model.space, model.x)

    def narrow(self, model: Model) -> Array | None:
        """Shrink the units that far exceed their variables, for a search whose steps have become tiny."""
        view = model.space
        if view.wide is None:
            return None
        inside = (view.lower < model.x) & (model.x < view.upper) & (model.x != 0)
        chosen = view.wide & inside & (view.width > _STRETCH_FACTOR * np.abs(model.x))
        view.stretch = np.where(chosen, view.stretch / _STRETCH_FACTOR, view.stretch)
        return self._changed_units(view, model.x) if chosen.any() else None

    def widen(self, model: Model) -> Array | None:
        """Enlarge the units over which nothing was seen to change, before a search ends."""
        view, influences = model.space, model.influences()
        if view.wide is None:
            return None
        unseen = (influences <= _UNSEEN_CHANGE * influences.max(axis=1, keepdims=True)).all(axis=0)
        chosen = view.wide & unseen & (view.stretch < _STRETCH_FACTOR**3)
        view.stretch = np.where(chosen, view.stretch * _STRETCH_FACTOR, view.stretch)
        return self._changed_units(view, model.x) if chosen.any() else None

    def _changed_units(self, view: Space, y: Array) -> Array | None:
        ratio = self._units(view, y) / view.width
        if ratio.min() > 1 / _STALE_UNIT and ratio.max() < _STALE_UNIT:
            return None
        view.width = view.width * ratio
        return ratio

    def _size(self, x: Array, view: Space | None = None) -> Array:
        """Return each variable's size at x. A view may hold some variables, which x then lacks."""
        tiny = (view or self._space).tiny
        sizes = np.maximum(np.abs(x), self._least)
        sizes = np.maximum(sizes, np.minimum(median(sizes.tolist()), _ALIKE_SIZES * sizes))
        return np.where(tiny > 0, np.maximum(np.abs(x), tiny), sizes)

    def _units(self, view: Space, y: Array) -> Array:
        whole = view.upper - view.lower
        if view.wide is None:
            units = whole
        else:
            units = np.where(
                view.wide, _UNIT_OVER_SIZE * np.maximum(view.stretch * self._size(y, view), np.abs(y)), whole
            )
        return np.minimum(whole, units if view.logs is None else np.where(view.logs, _LOG_UNIT, units))

    def _near(self, chosen: Array, logs: Array | None) -> Space:
        space = self._space
        reach = np.where(chosen, _UNIT_OVER_SIZE * self._size(self._centre), np.inf)
        lower, upper = (
            np.maximum(space.lower, self._centre - reach),
            np.minimum(space.upper, self._centre + reach),
        )
        return space.view(lower, upper, logs)
