"""`minimize`: any solver on a problem of your own, with SciPy's conventions."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import OptimizeResult

from optassay.api.minimize import arguments, tolerances
from optassay.api.minimize.problem import UserProblem, parse_constraints, with_args
from optassay.errors import UsageError, as_count, check_choice, check_integer, unknown
from optassay.judge.meter import Meter
from optassay.judge.protocols import Criteria, protocol
from optassay.judge.run import Solve, as_point
from optassay.loading.solvers import registered, resolve, with_options
from optassay.problems.model import Problem
from optassay.task import Array, Point, RunOver

FINISHED, BUDGET_SPENT, INFEASIBLE, STOPPED_BY_CALLBACK = 0, 1, 2, 99
"""The values of `status`. The last is SciPy's."""


def minimize(
    fun: Callable[..., Any],
    bounds: Any = None,
    constraints: Any = (),
    *,
    method: str | Solve = "tuned",
    args: Any = (),
    x0: ArrayLike | None = None,
    seed: Any = 0,
    rng: Any = None,
    max_evals: int = 20_000,
    options: Mapping[str, Any] | None = None,
    callback: Callable[..., Any] | None = None,
    vectorized: bool = False,
    ineq_tol: float | None = None,
    eq_tol: float | None = None,
    integrality: ArrayLike | None = None,
) -> OptimizeResult:
    """Minimise ``fun(x, *args)`` within bounds, subject to SciPy-style constraints.

    bounds: a `Bounds`, or one (lower, upper) pair a variable; with x0, one pair will do for all.
        None or infinity is an open bound, which only `tuned` takes.
    constraints: `NonlinearConstraint`, `LinearConstraint`, `Bounds` or dicts (where "ineq" means >= 0),
        one or a list. Jacobians are not used.
    method: a name from ``optassay solvers``, or a function ``solve(task, seed)``.
    x0: a first point to evaluate, and a guess for the solvers that take one. It is clipped to the bounds.
    seed, rng: one of them, as a number or a generator. The same gives the same run; ``seed=None`` draws one.
    max_evals: the most points at which `fun` and the constraints are evaluated.
    options: keyword arguments of the solver, such as ``{"stop": 3}`` for `tuned`, which then
        returns once three local searches agree.
    callback: called as ``callback(intermediate_result)``, ``callback(x)``, ``callback(x, state)`` or
        ``callback(x, convergence)`` whenever the best point improves. It stops the run by returning True
        or raising StopIteration.
    vectorized: `fun` and the constraints get x of shape (n, m) and return (m,) and (k, m).
    ineq_tol, eq_tol: the largest violation of each constraint that counts as feasible. By default they
        are 1e-6 and 1e-4, and less for a constraint in small units.
    integrality: True for each variable that must be a whole number, as in `differential_evolution`.
        `fun` and the constraints are called at no other values, and x0 is moved to the nearest.

    The result holds the best point evaluated, as `x`, `fun` and `maxcv`, with `nfev`, `nit`, `status`,
    `message`, `seed` and whatever the solver reports. `success` says that the point is feasible and the
    callback did not stop the run; no black-box method can promise that it is optimal.
    """
    if isinstance(fun, Problem):
        raise UsageError(
            f"fun must be a function, not {fun!r}. To solve a Problem, call "
            "optassay.run('tuned', problems=[problem], runs=1, until='done')"
        )
    if not callable(fun):
        raise UsageError(f"fun must be a function, not {fun!r}")
    if rng is not None and not (seed is None or (isinstance(seed, int) and seed == 0)):
        raise UsageError("give seed or rng, not both")
    seed, max_evals = arguments.read_seed(seed if rng is None else rng), as_count(max_evals)
    check_integer("max_evals", max_evals, 1)
    check_choice("vectorized", vectorized, (False, True))
    rules = protocol("standard", ineq_tol=ineq_tol, eq_tol=eq_tol)
    solve, notify = _solver(method, options), arguments.notifier(callback, max_evals)
    lower, upper = arguments.read_bounds(bounds, x0)
    guess = None if x0 is None else arguments.read_guess(x0, lower, upper)
    draws = np.random.default_rng([seed, 1])
    first = _random_point(lower, upper, draws) if guess is None else guess
    _require_box(solve, method, lower, upper)

    box, parsed = np.column_stack([lower, upper]), parse_constraints(constraints, len(lower))
    discrete = arguments.read_integrality(integrality, lower, upper)
    problem = UserProblem(with_args(fun, args), parsed, box, first, vectorized, discrete)
    guess = None if guess is None else problem.as_points(guess)
    units = tolerances.units(problem, ineq_tol is None, eq_tol is None, draws, max_evals)
    meter = Meter(problem, Criteria(problem, rules, units), max_evals)
    task, progress = meter.task(guess), _Progress(meter, problem, notify)
    meter.on_improvement = progress.improved
    with suppress(RunOver):
        meter.evaluate(problem.replay())
        returned = solve(task, seed)
        if returned is not None and not meter.over:
            x = problem.as_points(as_point(returned, problem.n))
            if not meter.is_best(x):
                meter.evaluate(x)
    return OptimizeResult(
        {"nit": progress.improvements} | task.info | progress.final(task.info) | {"seed": seed}
    )


def _solver(method: str | Solve, options: Mapping[str, Any] | None) -> Solve:
    if not isinstance(options, Mapping | None):
        raise UsageError(f"options must be a dict, not {options!r}")
    if not isinstance(method, str):
        return with_options(method, options or {}, "method")
    if ":" in method:
        return resolve(method, options).load()
    return with_options(_registered_solver(method), options or {}, method)


@cache
def _registered_solver(method: str) -> Solve:
    """Reading the installed entry points takes longer than solving a small problem."""
    if method.lower() not in (known := registered()):
        raise unknown("method", method, known)
    return known[method.lower()].load()


def _random_point(lower: Array, upper: Array, rng: np.random.Generator) -> Array:
    """Where a bound is open, it is near zero."""
    low, high = tolerances.near(np.clip(0.0, lower, upper), lower, upper, 1.0)
    closed = _is_closed(lower, upper)
    return rng.uniform(np.where(closed, lower, low), np.where(closed, upper, high))


def _is_closed(lower: Array, upper: Array) -> Array:
    with np.errstate(over="ignore"):
        return np.isfinite(upper - lower)


def _require_box(solve: Solve, method: str | Solve, lower: Array, upper: Array) -> None:
    closed = _is_closed(lower, upper)
    if not closed.all() and not getattr(getattr(solve, "func", solve), "takes_open_bounds", False):
        i = int(closed.argmin())
        raise UsageError(
            f"bounds[{i}] is ({lower[i]}, {upper[i]}), but {getattr(method, '__name__', method)} samples the "
            "box, so both must be finite. The method 'tuned' takes open bounds."
        )


class _Progress:
    """Follows the best point, for the callback and the result."""

    def __init__(
        self, meter: Meter, problem: UserProblem, notify: Callable[[OptimizeResult], Any] | None
    ) -> None:
        self._meter, self._problem, self._notify = meter, problem, notify
        self._maxcv, self._stopped = np.inf, False
        self.improvements = 0

    def improved(self, best: Point) -> None:
        self._maxcv = self._problem.maxcv(best.x) if best.violation < np.inf else np.inf
        self.improvements += 1
        if self._notify is None or self._stopped:
            return
        try:
            answer = self._notify(self._state())
            self._stopped = answer is True or answer is np.True_
        except StopIteration:
            self._stopped = True
        if self._stopped:
            self._meter.stop()

    def _state(self) -> OptimizeResult:
        """For the callback, with trust-constr's names too."""
        return OptimizeResult(self._result(), nit=self.improvements, constr_violation=self._maxcv)

    def _result(self) -> OptimizeResult:
        best = self._meter.best
        assert best is not None
        return OptimizeResult(x=best.x.copy(), fun=best.f, maxcv=self._maxcv, nfev=self._meter.evaluations)

    def final(self, info: Mapping[str, Any]) -> dict[str, Any]:
        """`info` is the solver's, and may say why it stopped and how its searches went."""
        assert self._meter.best is not None
        violation = self._meter.best.violation
        if self._stopped:
            status, ending = STOPPED_BY_CALLBACK, "The callback stopped the run"
        elif self._meter.over:
            status, ending = BUDGET_SPENT, "The budget is spent"
        elif info.get("stop_reason"):
            status, ending = FINISHED, f"The solver finished, as {info['stop_reason']}"
        else:
            status, ending = FINISHED, "The solver finished"
        outcome = "the best feasible point is returned"
        if violation > 0:
            status, outcome = status if self._stopped else INFEASIBLE, "no feasible point was found"
        if violation == np.inf:
            outcome += ": at every point some value was NaN or infinite"
        message = f"{ending}; {outcome}.{_agreement(info)}{_saving(info, self._meter.evaluations)}"
        return self._result() | {
            "success": violation == 0 and not self._stopped,
            "status": status,
            "message": message,
        }


def _agreement(info: Mapping[str, Any]) -> str:
    if "searches_converged" not in info:
        return ""
    if not info["searches_converged"]:
        return " No search converged, so it may be far from an optimum."
    if not info["searches_agreeing"]:
        return " No search converged at this point, so it may not be an optimum."
    return f" {info['searches_agreeing']} of {info['searches']} searches ended at this value."


def _saving(info: Mapping[str, Any], spent: int) -> str:
    """It is worth a word if stopping early would have saved half of the evaluations."""
    enough = info.get("evaluations_to_agree", spent)
    if 2 * enough > spent:
        return ""
    return f' With options={{"stop": 3}} it would have returned this value after {enough:,} evaluations.'
