"""pymoo's solvers with their default settings. pymoo takes G <= 0, and seeds its own generator."""

from functools import partial
from typing import Any

import numpy as np

from optassay.task import Array, Task, check_integer

from .adapting import as_inequalities, require


def ga(task: Task, seed: int, *, population: int = 100) -> Array | None:
    """pymoo's genetic algorithm."""
    check_integer("option population", population, 2)
    return _run(task, seed, require("pymoo.algorithms.soo.nonconvex.ga").GA(pop_size=population))


def de(task: Task, seed: int, *, population: int = 100) -> Array | None:
    """pymoo's differential evolution."""
    check_integer("option population", population, 4)
    return _run(task, seed, require("pymoo.algorithms.soo.nonconvex.de").DE(pop_size=population))


def isres(task: Task, seed: int, *, offspring: int = 200) -> Array | None:
    """pymoo's improved stochastic ranking evolution strategy."""
    check_integer("option offspring", offspring, 14)
    algorithm = require("pymoo.algorithms.soo.nonconvex.isres").ISRES(n_offsprings=offspring)
    # pymoo 0.6.2 gives the ranking no generator, and it would then draw one that ignores the seed.
    algorithm.survival.do = partial(algorithm.survival.do, random_state=np.random.default_rng([seed, 1]))
    return _run(task, seed, algorithm)


def _run(task: Task, seed: int, algorithm: Any) -> Array | None:
    count = task.n_ineq + 2 * task.n_eq

    def evaluate(x: Array, out: dict[str, Any], *_: Any, **__: Any) -> None:
        out["F"], g, h = task.evaluate(x)
        if count:
            out["G"] = as_inequalities(task, g, h)

    problem = require("pymoo.core.problem").Problem(
        n_var=task.n, n_ieq_constr=count, xl=task.lower, xu=task.upper
    )
    problem._evaluate = evaluate
    return require("pymoo.optimize").minimize(problem, algorithm, ("n_eval", task.budget), seed=seed).X
