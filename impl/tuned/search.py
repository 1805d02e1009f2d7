"""The local search: a trust-region SQP (Nocedal and Wright, ch. 18) on slopes from forward differences.

Each iteration solves a quadratic programme on the model (steps.py), evaluates its step, accepts it if the
merit function falls (merit.py), and sets the radius by how far it fell (trust_region.py). The search ends
when new differences promise no gain, and kkt.py then says whether it has converged. Where that verdict is in
doubt, remedies/valleys.py gives a second one.

Whatever goes beyond that is a part in remedies/, which keeps its own state.
"""

import math
from enum import Enum, auto
from itertools import count
from typing import NamedTuple

import numpy as np

from optassay.task import Array

from .kkt import TOLERANCE, KktTest
from .merit import Merit
from .model import Model
from .precision import LAST_PLACES, Precision
from .remedies.edges import Edges
from .remedies.extrapolation import extrapolate
from .remedies.jumps import Jumps
from .remedies.landing import Landing
from .remedies.noise_watch import MeasureNoise, NoiseWatch
from .remedies.polishing import Polishing
from .remedies.rescaling import Rescaling
from .remedies.secant_steps import SecantSteps
from .remedies.valleys import Opinion, Valleys
from .scales import Scales
from .space import Space
from .steps import Step, Stepper
from .stopping import LocalOptima
from .trust_region import Trial, TrustRegion

_LEAST_SHARE_OF_LINEAR_PROMISE = 0.1
"""Curvature is only estimated, so it may not cut a step's promise below this share of the linear one."""
_LEAST_RESTORATION = 1e-4
"""A search that cannot remove this share of its violation is at a local minimum of the violation."""
_USUAL_ITERATIONS, _USUAL_DIFFERENCES = (100, 40), (40, 3)
"""Each limit is the first number, plus the second for each variable: several times what the suite takes."""
_PATIENCE_WITH_THE_BEST = 4
"""A search that beats the best point may go on for this many times the usual limits."""
_SAME_POINT = 1e-3
"""Two searches from random starts that end within this share of each unit have not met by chance."""


class Shared(NamedTuple):
    """What the searches of one run have in common."""

    scales: Scales
    optima: LocalOptima
    test: KktTest
    measure_noise: MeasureNoise


class _Next(Enum):
    """What a search does after an iteration."""

    STEP = auto()
    DIFFERENCES = auto()
    STOP = auto()


class Search:
    """One descent from x, whose values are v. Afterwards `model`, `weights` and `converged` describe its end.

    One that `polishes` seeks every gain, even where an earlier search has ended at nearly the same value.
    """

    def __init__(
        self, space: Space, x: Array, v: Array, shared: Shared, radius: float, polishes: bool
    ) -> None:
        self.space, self._shared = space, shared
        self.model = model = Model(space, x, v)
        self._stepper, self._region, self._merit = Stepper(model), TrustRegion(radius), Merit(space)
        self._precision, self._best_f = Precision(model, shared.scales.unit_of_f), space.best_f()
        self._polishes = polishes

        self._secant_steps = SecantSteps(space)
        self._landing = Landing(model, self._stepper, self._merit)
        self._jumps = Jumps(model, self._stepper)
        self._edges = Edges(model, self._stepper)
        self._noise_watch = NoiseWatch(model, shared.measure_noise)
        self._polishing = Polishing(self._precision, shared.optima, self._best_f, polishes)
        self._rescaling = Rescaling(model, self._region, shared.scales)
        self._valleys = Valleys(model, self._stepper.box, self._merit, self._precision)

        self.converged = False
        """Whether it ended at a feasible point that passes the `KktTest`."""
        self.goes_on = False
        """Whether it has followed a valley to a better point, which needs a new search."""

    @property
    def weights(self) -> Array:
        """The weights of v in the Lagrangian: 1, then the multipliers of g and of h."""
        return self._merit.weights

    @property
    def point(self) -> Array:
        """Where it stands, in all the task's variables."""
        return self.space.with_held(self.space.point(self.model.x))

    @property
    def value(self) -> float:
        """f, with the cost of removing any violation that is left."""
        return float(self.model.v[0] + self._merit.multipliers @ np.maximum(self.model.c, 0))

    @property
    def room(self) -> float:
        """How far from `value` another search may end at the same optimum."""
        return self._precision.room

    @property
    def resolution(self) -> float:
        """The same, if both have polished it for as long as they may."""
        return self._polishing.resolution

    def is_at_kink(self) -> bool:
        """Return whether its steps have become tiny at a feasible point, although it has not converged."""
        return self._region.is_tiny and self.model.is_feasible() and not self.converged

    def run(self) -> None:
        if not np.isfinite(self.model.v).all():
            return
        if not self.space.n:  # every variable is discrete, and held
            self.converged = self.model.is_feasible()
            return
        self._descend()

    def take_second_opinion(self) -> None:
        """Examine an end that is new, or that would agree with the best although it lies elsewhere."""
        if not self.model.refreshes:
            return
        is_suspect = self._agrees_from_afar()
        is_known = self._shared.optima.is_known(self.value, self.room)
        if not is_suspect and (is_known or (self._polishes and not self._beats_the_best())):
            return
        opinion = self._valleys.examine(self.converged, insists=is_suspect)
        if opinion is not Opinion.NONE:
            self.converged = opinion is Opinion.MINIMUM
            self.goes_on = opinion is Opinion.MOVED

    def _agrees_from_afar(self) -> bool:
        """Return whether it is the second to end at the best value, elsewhere and on no constraint."""
        space, first = self.space, self._shared.optima.lone_end(self.value, self.room)
        if first is None or self._merit.multipliers.any() or self.value > self._best_f + self.room:
            return False
        distances = np.abs(space.coordinates(first[space.free]) - self.model.x) / space.width
        return bool(distances.max() > _SAME_POINT)

    def _descend(self) -> None:
        next_ = _Next.DIFFERENCES
        for iteration in count():
            if next_ is _Next.STOP or (next_ is _Next.DIFFERENCES and not self._take_differences()):
                return
            if self._region.has_collapsed or self._has_taken_too_long(iteration):
                self.converged = self.model.is_feasible() and self._is_stationary()
                return
            next_ = self._iterate()

    def _take_differences(self) -> bool:
        """Renew the model's slopes. Return False if the problem is undefined next to the point."""
        self._rescaling.follow()
        if not self.model.refresh(self._stepper.box[1]):
            return False
        self._stepper.set_margin()
        self._merit.aim_inside(self._stepper.margin / 2)
        self._precision.read_slopes()
        self._secant_steps.note_differences()
        self._landing.note_differences()
        return True

    def _iterate(self) -> _Next:
        """Propose a step, try it if it promises enough, and then accept or reject it."""
        model, step = self.model, self._propose()
        merit, promise, predicted = self._predict(step)
        if promise <= self._negligible_gain(merit, step):
            return self._finish(step) if model.fresh else self._leave_secant_steps(step)
        if not model.fresh and not self._secant_steps.is_worth_taking(step, promise):
            return self._leave_secant_steps(step)

        v = self.space.values(step.x)
        if not math.isfinite(0 * sum(v.tolist())):  # several times as fast as numpy's test
            return self._avoid_undefined(step)
        trial = Trial(step, v, v - predicted, merit, promise, merit - self._merit.of(v, step), model.fresh)
        if trial.has_failed or (model.is_feasible() and self._merit.overlooks(v)):
            return self._reject(trial)
        return self._accept(trial)

    def _propose(self) -> Step:
        """Solve the quadratic programme, and suit the merit function to its multipliers."""
        radius = self._region.radius
        step = self._stepper.propose(self.weights, radius)
        if step.multipliers is not None:
            self._merit.adopt(step.multipliers, step.norms, self._precision.spread * radius)
            self._precision.read_noise(self.weights)
        return step

    def _predict(self, step: Step) -> tuple[float, float, Array]:
        """Return the present merit, how far the model expects the step to lower it, and the values then."""
        model = self.model
        linear, quadratic = (model.v + change for change in model.changes(step.d))
        merit = self._merit.of(model.v, step)
        promise = merit - self._merit.of(linear if step.restores else quadratic, step)
        if model.fresh:
            promise = max(promise, _LEAST_SHARE_OF_LINEAR_PROMISE * (merit - self._merit.of(linear, step)))
        return merit, promise, quadratic

    def _negligible_gain(self, merit: float, step: Step) -> float:
        if step.restores:
            return _LEAST_RESTORATION * merit
        return self._polishing.negligible_gain(merit, self.value, step.size * self._region.radius)

    def _accept(self, trial: Trial) -> _Next:
        """Move to the end of the step, and set the radius."""
        model, step, violations = self.model, trial.step, self.model.c
        model.learn(step.d, trial.error)
        model.move(step.x, step.d, trial.v)
        if trial.fresh and trial.gain > trial.promise and not step.restores:
            if extrapolate(model, trial, violations, self._stepper.box):
                return _Next.DIFFERENCES
            if self._rescaling.is_crawling(trial):
                return self._check_curvature()
        self._secant_steps.note(trial)
        self._polishing.note(trial)
        self._region.update(trial)
        return _Next.DIFFERENCES if trial.is_poor and not trial.fresh else _Next.STEP

    def _reject(self, trial: Trial) -> _Next:
        """Stay at the point, and blame the failure on old slopes, on a jump, on the radius or on noise."""
        if not trial.fresh:
            return _Next.DIFFERENCES
        if self._jumps.fence_off(trial, self._precision.noise):
            self._start_afresh()
            return _Next.STEP
        self.model.learn(trial.step.d, trial.error)
        self._region.shrink(trial.step)
        if self._noise_watch.explains_failure(self._region.radius):
            self._start_afresh()
            return _Next.DIFFERENCES
        return _Next.STEP

    def _avoid_undefined(self, step: Step) -> _Next:
        if not self._edges.fence_off(step):
            self._region.shrink(step)
        return _Next.STEP

    def _leave_secant_steps(self, step: Step) -> _Next:
        """Take new differences. Near the end, use the old slopes to land first."""
        may_land = self._landing.is_due(self._secant_steps.fresh_gain, self._precision.spread)
        if may_land and self._landing.attempt(step, self._region.radius):
            return _Next.STEP
        return _Next.DIFFERENCES

    def _finish(self, step: Step) -> _Next:
        """New differences promise no gain. Land and give the verdict, unless there is a reason to go on."""
        model = self.model
        if self._rescaling.widen():
            return _Next.DIFFERENCES
        if step.restores:
            return _Next.STOP
        if self._beats_the_best() and self._noise_watch.revises_level():
            self._start_afresh()
            return _Next.DIFFERENCES

        start, stationary = model.x, self._is_stationary()
        while self._landing.attempt(step, self._region.radius):
            step = self._stepper.propose(self.weights, self._region.radius)
        passed = stationary and bool(np.all(model.c <= LAST_PLACES * self._stepper.margin))
        moved = np.abs((model.x - start) / self.space.width).max()
        if moved > (TOLERANCE if passed else 0):
            return _Next.DIFFERENCES
        if not passed and self._polishing.renew():
            if not stationary:
                self._take_measured_curvature()
            return _Next.STEP
        self.converged = passed
        return _Next.STOP

    def _start_afresh(self) -> None:
        """Forget the curvature and the radius, which were learnt from a jump or from misjudged noise."""
        self.model.curvature.forget()
        self._region.reset()

    def _check_curvature(self) -> _Next:
        """Test a crawling search's point, so as to measure the curvature that holds it back."""
        if not self._take_differences():
            return _Next.STOP
        if not self._is_stationary():
            self._take_measured_curvature()
        return _Next.STEP

    def _take_measured_curvature(self) -> None:
        """Use the curvature that a failed test has measured along each variable at fault."""
        if self.space.logs is None:
            self.model.curvature.set_diagonals(self._shared.test.curvatures(self.space))

    def _is_stationary(self) -> bool:
        space = self.space
        plain = space if space.logs is None else self._shared.scales.around(space.point(self.model.x))
        return self._shared.test.passes(self.model, self._stepper.box, plain, self._precision.size)

    def _beats_the_best(self) -> bool:
        return self.value < self._best_f - self.room

    def _has_taken_too_long(self, iteration: int) -> bool:
        """Apply the limits. They wait for new differences, which the test of convergence needs."""
        if not self.model.fresh:
            return False
        iterations, differences = (
            base + each * self.space.n for base, each in (_USUAL_ITERATIONS, _USUAL_DIFFERENCES)
        )
        spent = max(iteration / iterations, self.model.refreshes / differences)
        if spent > 1 and self._valleys.can_take_over():
            return True
        is_promising = self._beats_the_best() and not self.is_at_kink()
        return spent > (_PATIENCE_WITH_THE_BEST if is_promising else 1)
