"""SciPy's solvers. `NonlinearConstraint(c, -inf, 0)` means c <= 0; a dict's "ineq" means >= 0."""

import warnings
from functools import lru_cache
from typing import Any

import numpy as np
from scipy import optimize

from optassay.task import Array, Task, check_choice, check_integer

from .adapting import as_inequalities, objective_and_inequalities, start

_INSIDE = 1e-9
_STEP = np.finfo(float).eps ** 0.5


def slsqp_restarts(task: Task, seed: int) -> Array | None:
    """SciPy's SLSQP from uniform random starts, until the budget is spent.

    Every constraint is aimed 1e-9 inside. The differences are SciPy's own, in step and
    direction, but are asked for as one batch, which saves time and no evaluations.
    """
    rng = np.random.default_rng(seed)
    free = np.flatnonzero(task.upper > task.lower)

    def rows(x: Array) -> Array:
        """f, then the constraints as SLSQP takes them, along the last axis."""
        f, g, h = task.evaluate(np.clip(x, task.lower, task.upper))
        return np.concatenate([np.asarray(f)[..., None], -as_inequalities(task, g, h) - _INSIDE], axis=-1)

    @lru_cache(maxsize=4)
    def values(key: bytes) -> Array:
        return rows(np.frombuffer(key))

    @lru_cache(maxsize=1)
    def gradients(key: bytes) -> Array:
        x = np.clip(np.frombuffer(key), task.lower, task.upper)
        step = np.where(x + _STEP == x, _STEP * np.abs(x), _STEP)
        moved = x + np.diag(np.where(x + step > task.upper, -step, step))
        result = np.zeros((len(values(key)), task.n))
        result[:, free] = (rows(moved[free]) - values(key)).T / (moved.diagonal() - x)[free]
        return result

    constraint = {
        "type": "ineq",
        "fun": lambda x: values(x.tobytes())[1:].copy(),
        "jac": lambda x: gradients(x.tobytes())[1:].copy(),
    }
    x = start(task, rng)
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore", RuntimeWarning)
        while len(free):
            optimize.minimize(
                lambda x: values(x.tobytes())[0],
                x,
                jac=lambda x: gradients(x.tobytes())[0].copy(),
                method="SLSQP",
                bounds=optimize.Bounds(task.lower, task.upper),
                constraints=[constraint] if task.n_ineq + task.n_eq else [],
                options={"ftol": 1e-10, "maxiter": 200},
            )
            x = rng.uniform(task.lower, task.upper)
    task.evaluate(x)
    return task.best_x


def differential_evolution(task: Task, seed: int, *, popsize: int = 15, polish: bool = False) -> Array | None:
    """SciPy's differential_evolution with its default operators, run to convergence."""
    check_integer("option popsize", popsize, 1)
    check_choice("option polish", polish, (True, False))
    f, c = objective_and_inequalities(task)
    result = optimize.differential_evolution(
        f,
        optimize.Bounds(task.lower, task.upper),
        constraints=_nonlinear(task, c),
        popsize=popsize,
        polish=polish,
        maxiter=task.budget,
        tol=1e-10,
        x0=task.x0,
        seed=np.random.default_rng(seed),
    )
    return _answer(task, result)


def cobyqa(task: Task, seed: int, *, max_evals: int = 1000) -> Array | None:
    """SciPy's COBYQA, once, from a random start."""
    check_integer("option max_evals", max_evals, 1)
    return _once(task, seed, "COBYQA", {"maxfev": max_evals})


def cobyla(task: Task, seed: int, *, max_evals: int = 1000) -> Array | None:
    """SciPy's COBYLA, once, from a random start."""
    check_integer("option max_evals", max_evals, 1)
    return _once(task, seed, "COBYLA", {"maxiter": max_evals, "tol": 1e-6})


def _once(task: Task, seed: int, method: str, options: dict[str, Any]) -> Array | None:
    f, c = objective_and_inequalities(task)
    result = optimize.minimize(
        f,
        start(task, np.random.default_rng(seed)),
        method=method,
        bounds=optimize.Bounds(task.lower, task.upper),
        constraints=_nonlinear(task, c),
        options=options,
    )
    return _answer(task, result)


def _nonlinear(task: Task, c: Any) -> list[Any]:
    return [optimize.NonlinearConstraint(c, -np.inf, 0)] if task.n_ineq + task.n_eq else []


def _answer(task: Task, result: Any) -> Array | None:
    """What SciPy calls a success is passed on as it is."""
    return result.x if result.success else task.best_x
