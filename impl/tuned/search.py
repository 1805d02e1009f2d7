"""The local search: trust-region SQP on the model, with penalties taken from the multipliers."""

import math
from collections.abc import Callable
from itertools import count
from typing import NamedTuple

import numpy as np

from optassay.task import Array

from .discontinuities import find_edges, find_jump
from .kkt import TOLERANCE, KktTest
from .model import Model
from .precision import LAST_PLACES, Precision
from .scales import Scales
from .space import Space
from .steps import Step, Stepper
from .stopping import LocalOptima

# The trust region, in units. The rules are Nocedal and Wright's (ch. 4); the factors were tuned.
FIRST_RADIUS, _LEAST_RADIUS = 0.3, 1e-13
"""At a vertex f falls in proportion to the distance, so steps pay until they are near the rounding of x."""
_ACCEPTED, _POOR, _GOOD = 1e-3, 0.25, 0.5
"""A step's gain as a share of what the model promised."""
_GROW, _HOLD, _SHRINK = 2.5, 0.5, 0.4
"""The radius over the step's length: after a good step, at least after a poor one, after a failed one."""

_PENALTY = 1.3
"""Each row's penalty over its multiplier. Above 1, the merit function has the problem's own minimum."""
_STALE_PENALTY = 100.0
"""Of the largest term in the Lagrangian's slope: a penalty beyond it is left over from a wild step."""
_LINEAR_SHARE = 0.1
"""Curvature is only estimated, so it may not cut a step's promise below this share of the linear one."""
_WORTH_A_STEP = 0.1
"""New differences gained so much for their n evaluations. A secant step must promise this share of one's."""
_SECANT_STEPS = 2
"""For each variable. Secant updates would by then have renewed every slope, were they going to."""
_STEEP, _STILL_FALLING = 0.3, 0.5
"""Shares of a violation that a step leaves. Newton's leaves 1/4 of a square, and 1/e of an exponential."""
_CRAWL_GAIN, _CRAWL_LENGTH = 1.8, 1e-6
"""A step that gains twice its promise met none of the modelled curvature. One so short cannot correct it."""
_LANDINGS = 3
"""Between differences. If so many leave it infeasible, the slopes are too poor."""
_NEAR_THE_END = 1e-3
"""Of f's spread: once a fresh step gains less, a feasible point is worth an evaluation."""

_NO_RESTORATION = 1e-4
"""Of the violation: a search that cannot remove more is at a local minimum of it."""
_ITERATIONS, _REFRESHES = (100, 40), (40, 3)
"""The usual limits, as a number and one more for each variable: several times what the suite takes."""
_PATIENCE = 4
"""How many times longer than the others a search may go on if it beats the best."""
_POLISH = 1000
"""Evaluations for gains that only add digits. It suffices for tens of variables. With hundreds, each digit
takes as many, and rounding in the steps can promise such gains for ever."""

_STUCK_RADIUS, _KINK_RADIUS = 1e-6, 1e-4
"""A smooth, exact function is modelled well at these radii."""
_STUCK_FAILURES = 3
"""So many failed steps in a row suggest that noise, where there is some, was underestimated."""
_EDGE_HUNTS, _RESETS = 10, 5
"""In one search, as each may cost as much as new differences."""
_SHORTER, _SAME_RISE = 0.5, 0.8
"""If a step this much shorter than the last raises f by this share as much, f may jump."""
_NOISE_IN_JUMP = 80.0
"""In standard deviations: a rise that noise cannot give."""


class Shared(NamedTuple):
    """What the searches of one run have in common."""

    scales: Scales
    optima: LocalOptima
    test: KktTest
    measure_noise: Callable[[Space, Array, Array, bool], bool]
    """At a point with its values, for a search that is stuck or not. True if the level has changed."""


class Search:
    """One descent from x. Afterwards `model`, `weights` and `converged` describe where it ended.

    One that `polishes` seeks every gain, even where an earlier search has ended at nearly the same value.
    """

    def __init__(
        self, space: Space, x: Array, v: Array, shared: Shared, radius: float, polishes: bool
    ) -> None:
        self.space, self.model, self._shared, self._radius = space, Model(space, x, v), shared, radius
        self._stepper, self._precision, self._c = Stepper(self.model), Precision(self.model), space.c(v)
        self._may_measure, self._has_measured = True, False
        self._multipliers, self._penalties = np.zeros((2, len(space.limits)))
        self.weights = space.weights(self._multipliers)
        """Of v in the Lagrangian: 1, then the multipliers of g and of h."""
        self.converged = False
        """At a feasible point that passes the `KktTest`."""
        self.misled = False
        """The model promised no gain, at a point that fails that test."""
        self._polishes, self._has_failed_test = polishes, False
        self._polish_left = _POLISH
        self.steps = 0
        self._rival = space.best_f()
        self._aims = space.limits
        """The rows are penalised beyond these, a little inside their limits."""
        self._gain = 0.0
        """The merit gained by the last step on a fresh model."""
        self._secant_steps = self._landings = self._failures = self._edge_hunts = self._resets = 0
        self._last_rise = np.inf, np.inf
        """The length of the last failed step and how far f rose."""

    def run(self) -> None:
        model, n = self.model, self.space.n
        if not np.isfinite(model.v).all() or not self._refresh():
            return
        usual_iterations, usual_refreshes = (base + each * n for base, each in (_ITERATIONS, _REFRESHES))
        for iteration in count():
            spent = max(iteration / usual_iterations, model.refreshes / usual_refreshes)
            if self._radius < _LEAST_RADIUS or (spent > 1 and model.fresh and not self._is_worth_more(spent)):
                self.converged = self.is_feasible() and self._is_stationary()
                return
            if not self._iterate():
                return

    @property
    def value(self) -> float:
        """f, with the cost of removing any violation that is left."""
        return float(self.model.v[0] + self._multipliers @ np.maximum(self._c, 0))

    @property
    def room(self) -> float:
        """How far from `value` another search may end at the same optimum."""
        return self._precision.room

    @property
    def resolution(self) -> float:
        """The same, if both have polished it for as long as they may."""
        return self._precision.resolution if self._polish_left > 0 else self.room

    def is_at_kink(self) -> bool:
        """Whether its steps have become tiny at a feasible point, although it has not converged."""
        return self._radius < _KINK_RADIUS and self.is_feasible() and not self.converged

    def _is_stationary(self) -> bool:
        space = self.space
        plain = space if space.logs is None else self._shared.scales.around(space.point(self.model.x))
        return self._shared.test.passes(self.model, self._stepper.box, plain, self._precision.size)

    def is_feasible(self) -> bool:
        return max(self._c.tolist(), default=0.0) <= 0

    def _beats_the_best(self) -> bool:
        return self.value < self._rival - self.room

    def _is_worth_more(self, spent: float) -> bool:
        return spent <= _PATIENCE and self._beats_the_best() and not self.is_at_kink()

    def _iterate(self) -> bool:
        """Take a step, land or refresh the model; False when the search is over."""
        model, features = self.model, self.space.features
        step = self._stepper.propose(self._c, self.weights, self._radius)
        restoring = step.multipliers is None
        if step.multipliers is not None:
            self._adopt(step.multipliers, step.norms)
        linear, quadratic = model.changes(step.d)
        now = self._merit(model.v, step)
        promise = now - self._merit(model.v + (linear if restoring else quadratic), step)
        negligible = _NO_RESTORATION * now if restoring else self._negligible(now, step)

        if model.fresh:
            promise = max(promise, _LINEAR_SHARE * (now - self._merit(model.v + linear, step)))
            if promise <= negligible:
                if self._rescaled(self._shared.scales.widen):
                    return self._refresh()
                return not restoring and self._finish(step)
        else:
            worthwhile = 0.0 if restoring else _WORTH_A_STEP * self._gain / self.space.n
            spent = not features.secant_steps or self._secant_steps >= _SECANT_STEPS * self.space.n
            if spent or promise <= max(negligible, worthwhile):
                near_the_end = features.landing and self._gain < _NEAR_THE_END * self._precision.spread
                return (near_the_end and self._can_land(step) and self._land(step)) or self._refresh()
        return self._try(step, now, promise, model.v + quadratic)

    def _finish(self, step: Step) -> bool:
        """A fresh model promises nothing. Land and give the verdict; True if the search must go on first."""
        model, stepper = self.model, self._stepper
        if self.space.noise.is_measured and self._beats_the_best() and not self._has_measured:
            self._has_measured = True  # a level that was found far from here may be too high
            if self._shared.measure_noise(self.space, model.x, model.v, False):
                return self._start_afresh()
        start, stationary = model.x, self._is_stationary()
        while self._can_land(step) and self._land(step):
            step = stepper.propose(self._c, self.weights, self._radius)
        feasible = bool(np.all(self._c <= LAST_PLACES * stepper.margin))
        moved = np.abs((model.x - start) / self.space.width).max()
        if moved > TOLERANCE or (moved > 0 and not (feasible and stationary)):
            return self._refresh()
        if not (feasible and stationary) and not self._has_failed_test:
            self._polishes, self._has_failed_test, self._polish_left = True, True, _POLISH
            if not stationary:
                self._take_measured_curvature()
            return True
        self.converged = feasible and stationary
        self.misled = not self.converged
        return False

    def _take_measured_curvature(self) -> None:
        """A failed test has measured it along each variable that is at fault."""
        if self.space.logs is None:
            self.model.curvature.set_diagonals(self._shared.test.curvatures(self.space))

    def _adopt(self, multipliers: Array, norms: Array) -> None:
        """Penalties rise at once and fall by halves, as in Powell's SQP."""
        self._multipliers, self.weights = multipliers, self.space.weights(multipliers)
        wanted = _PENALTY * multipliers
        largest = wanted.dot(norms) + self._precision.spread * self._radius
        halved = np.minimum((self._penalties + wanted) / 2, _STALE_PENALTY * largest / norms)
        self._penalties = np.maximum(wanted, halved)
        self._precision.read_noise(self.weights)

    def _negligible(self, merit: float, step: Step) -> float:
        """A value is polished while that is cheap, unless it is known and no better than the best."""
        coarse = self._precision.coarse(merit)
        if self._polish_left <= 0:
            return coarse
        if (
            not self._polishes
            and merit > self._rival - coarse
            and self._shared.optima.is_known(self.value, self.room)
        ):
            return coarse
        return self._precision.fine(merit, step.size * self._radius)

    def _merit(self, v: Array, step: Step) -> float:
        if step.multipliers is None:
            excess = np.maximum(self.space.c(v), 0) / step.norms
            return float(excess.dot(excess)) ** 0.5
        return float(v[0] + self._penalties.dot(np.maximum(self.space.rows(v) - self._aims, 0.0)))

    def _try(self, step: Step, now: float, promise: float, predicted: Array) -> bool:
        space, model, fresh = self.space, self.model, self.model.fresh
        v = space.values(step.x)
        if not math.isfinite(0 * sum(v.tolist())):
            self._back_off(step)
            return True
        gain, c = now - self._merit(v, step), space.rows(v) - space.limits
        # The merit cannot see a row that has no penalty yet.
        strays = self.is_feasible() and bool(((c > 0) & (self._penalties == 0)).any())
        if gain <= _ACCEPTED * promise or strays:
            return self._fail(step, v, predicted, promise) if fresh else self._refresh()

        model.learn(step.d, v - predicted)
        before = self._c
        self._move(step.x, step.d, v, c)
        if fresh and gain > promise and step.multipliers is not None:
            if _STEEP < _share_left(before, c, step) < 1 and self._extrapolate(step):
                return self._refresh()
            if (
                gain > _CRAWL_GAIN * promise
                and step.size * self._radius < _CRAWL_LENGTH
                and self._resets < _RESETS
            ):
                return self._check_curvature()
        if fresh:
            self._gain = 0.0 if step.multipliers is None else gain
            if 0 < self._gain < self._precision.coarse(now):
                self._polish_left -= space.n + 1
        else:
            self._secant_steps += 1
        if gain > _GOOD * promise:
            self._radius = min(1.0, self._radius * max(1.0, _GROW * step.size))
        elif gain < _POOR * promise and fresh:
            self._radius *= max(_HOLD, step.size)
        return fresh or gain >= _POOR * promise or self._refresh()

    def _extrapolate(self, step: Step) -> bool:
        """Down a steep constraint, double the step for as long as that pays. False if it never does."""
        space, model, start, d = self.space, self.model, self.model.x, step.d
        while not self.is_feasible():
            x = np.clip(model.x + d * space.width, *self._stepper.box)
            v = space.values(x)
            if not (np.isfinite(v).all() and _share_left(self._c, space.c(v), step) < _STILL_FALLING):
                break
            self._move(x, (x - model.x) / space.width, v, space.c(v))
            d = 2 * d
        if model.x is not start:
            model.curvature.forget()
        return model.x is not start

    def _check_curvature(self) -> bool:
        """For a search that its model holds to tiny steps."""
        self._resets += 1
        if not self._refresh():
            return False
        if not self._is_stationary():
            self._take_measured_curvature()
        return True

    def _back_off(self, step: Step) -> None:
        """From a point at which the problem is undefined."""
        space, stepper = self.space, self._stepper
        reached = (step.x == np.array([space.lower, space.upper])) & (step.d != 0)
        space.undefined_at |= reached
        if (
            not reached.any()
            and space.wide is not None
            and space.features.jumps
            and self._edge_hunts < _EDGE_HUNTS
        ):
            self._edge_hunts += 1
            for i, value in find_edges(self.model, step.x, space.wide):
                side = 1 if step.d[i] > 0 else 0
                stepper.box[side, i], reached[side, i] = value, True
        stepper.avoid(reached)
        if not reached.any():
            self._radius *= _SHRINK * step.size

    def _fail(self, step: Step, v: Array, predicted: Array, promise: float) -> bool:
        """A step on a fresh model has failed: because of a jump, of noise, or of its length."""
        space, model = self.space, self.model
        if space.features.jumps and self._found_jump(step, v[0] - model.v[0], promise):
            return True
        model.learn(step.d, v - predicted)
        self._radius *= _SHRINK * step.size
        self._failures += 1
        stuck = self._radius < _STUCK_RADIUS or (space.noise.found and self._failures >= _STUCK_FAILURES)
        if not stuck or not self._may_measure:
            return True
        self._may_measure = self._shared.measure_noise(space, model.x, model.v, True)
        return not self._may_measure or self._start_afresh()

    def _start_afresh(self) -> bool:
        """The level of noise has changed, so what was learnt at the old one is worthless."""
        self.model.curvature.forget()
        self._radius, self._failures = FIRST_RADIUS, 0
        return self._refresh()

    def _move(self, x: Array, d: Array, v: Array, c: Array) -> None:
        self.model.move(x, d, v)
        self._c, self._failures = c, 0
        self.steps += 1

    def _can_land(self, step: Step) -> bool:
        return step.multipliers is not None and self._landings < _LANDINGS and not self.is_feasible()

    def _land(self, step: Step) -> bool:
        """Take the shortest step onto the feasible side; False if it does not help."""
        space, model = self.space, self.model
        x = self._stepper.landing((self._multipliers > 0) | (self._c > 0), self._radius)
        v, d = space.values(x), (x - model.x) / space.width
        c = space.c(v)
        self._landings += 1
        if not (np.isfinite(v).all() and (c / step.norms).max() < (self._c / step.norms).max()):
            return False
        if not model.fresh:
            model.learn(d, v - model.v - model.changes(d)[1])
        self._move(x, d, v, c)
        return True

    def _found_jump(self, step: Step, rise: float, promise: float) -> bool:
        """Make a bound of a jump in f. A smooth f would have risen less over this shorter step."""
        length = float(np.abs(step.d).max())
        (last_length, last_rise), self._last_rise = self._last_rise, (length, rise)
        suspect = length < _SHORTER * last_length and rise > _SAME_RISE * last_rise > 0
        if not (suspect and rise > max(promise, _NOISE_IN_JUMP * self._precision.noise)):
            return False
        if (jump := find_jump(self.model, step.x, rise)) is None:
            return False
        i, value = jump
        side = 1 if step.d[i] > 0 else 0
        self._stepper.box[side, i] = value
        self.model.curvature.forget()
        self._radius = FIRST_RADIUS
        return True

    def _rescaled(self, change: Callable[[Model], Array | None]) -> bool:
        """Start afresh if the values call for other units: curvature learnt in wrong ones is worthless."""
        if self._resets >= _RESETS or (ratio := change(self.model)) is None:
            return False
        self.model.rescale(ratio)
        self.model.curvature.forget()
        self._radius, self._resets = FIRST_RADIUS, self._resets + 1
        return True

    def _refresh(self) -> bool:
        model = self.model
        self._secant_steps = self._landings = 0
        if self._radius < _KINK_RADIUS:
            self._rescaled(self._shared.scales.narrow)
        if (ratio := self._shared.scales.refit(model)) is not None:
            model.rescale(ratio)
        if not model.refresh(self._stepper.box[1]):
            return False
        self._stepper.set_margin()
        self._aims = self.space.limits - self._stepper.margin / 2
        self._precision.read_slopes()
        return True


def _share_left(before: Array, after: Array, step: Step) -> float:
    """Of the largest violation; zero if there was none."""
    worst = float((before / step.norms).max(initial=0.0))
    return float((after / step.norms).max()) / worst if worst > 0 else 0.0
