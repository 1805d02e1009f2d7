"""What the adapters share. They add nothing to a library's method, so its faults show through."""

from collections.abc import Callable
from importlib import import_module
from types import ModuleType

import numpy as np

from optassay.task import Array, Task, UsageError


def require(module: str) -> ModuleType:
    try:
        return import_module(module)
    except ImportError as error:
        package = module.partition(".")[0]
        raise UsageError(
            f"this solver needs {package} ({error}). Install it: pip install {package}"
        ) from None


def as_inequalities(task: Task, g: Array, h: Array) -> Array:
    """g, and each equality as the two edges of its tolerance band; all are feasible when <= 0."""
    return np.concatenate([g, h - task.eq_tol, -h - task.eq_tol], axis=-1)


def objective_and_inequalities(task: Task) -> tuple[Callable[[Array], float], Callable[[Array], Array]]:
    f, g, h = task.functions()
    return f, (lambda x: as_inequalities(task, g(x), h(x))) if task.n_eq else g


def start(task: Task, rng: np.random.Generator) -> Array:
    return rng.uniform(task.lower, task.upper) if task.x0 is None else task.x0.copy()
