"""NLopt's ISRES. NLopt takes c <= 0 and h == 0 with tolerances, and one global seed."""

from collections.abc import Callable
from typing import Any

import numpy as np

from optassay.task import Array, Task

from .adapting import require, start


def isres(task: Task, seed: int) -> Array | None:
    """NLopt's improved stochastic ranking evolution strategy."""
    nlopt = require("nlopt")
    nlopt.srand(seed)
    optimiser = nlopt.opt(nlopt.GN_ISRES, task.n)
    raised: list[BaseException] = []

    def guarded(function: Callable[[Array], Any]) -> Callable[[Array], Any]:
        """NLopt may call back while an exception is pending, so it is held until NLopt returns."""

        def call(x: Array) -> Any:
            try:
                return np.inf if raised else function(x)
            except BaseException as error:
                raised.append(error)
                optimiser.force_stop()
                return np.inf

        return call

    f, g, h = map(guarded, task.functions())
    optimiser.set_min_objective(lambda x, _: float(f(x)))
    if task.n_ineq:
        optimiser.add_inequality_mconstraint(lambda out, x, _: np.copyto(out, g(x)), np.zeros(task.n_ineq))
    if task.n_eq:
        optimiser.add_equality_mconstraint(lambda out, x, _: np.copyto(out, h(x)), task.eq_tol)
    optimiser.set_lower_bounds(task.lower)
    optimiser.set_upper_bounds(task.upper)
    optimiser.set_maxeval(task.budget)
    try:
        return optimiser.optimize(start(task, np.random.default_rng(seed)))
    except nlopt.ForcedStop:
        raise raised[0] from None
