"""`minimize` beside SciPy's Nelder-Mead, BFGS and SLSQP on badly scaled problems without constraints.

python benchmarks/badly_scaled.py --half held-out

The development half is in mgh.py, the held-out half in fits.py, and a further set in unseen.py. Every solver
starts from the problem's x0 and has 5,000 evaluations. SciPy's have their tolerances at zero, so they go on
for as long as they can. BFGS takes no bounds, and runs without them.

`minimize` reports agreement if two or more searches ended at its value. Each of SciPy's solvers then starts
from its point, and the agreement is false if one of them gains more than the tolerance.
To compare with an earlier release, run this file with that one.
"""

import argparse
import math
import warnings
from contextlib import suppress
from typing import NamedTuple

import fits
import mgh
import numpy as np
import scipy.optimize
import unseen
from measuring import Case

import optassay
from optassay.render.tables import Table
from optassay.task import Array

SETS = {"development": mgh.cases, "held-out": fits.cases, "unseen": unseen.cases}
BUDGET = 5000
RIVALS = {
    "Nelder-Mead": {"xatol": 0, "fatol": 0, "maxiter": BUDGET, "maxfev": BUDGET},
    "BFGS": {"gtol": 0, "maxiter": BUDGET},
    "SLSQP": {"ftol": 0, "maxiter": BUDGET},
}
_RELATIVE, _ABSOLUTE = 1e-4, 1e-8
"""The tolerance in f: that of the other benchmarks, and COCO's final target for an optimum of zero."""


def tolerance(f: float) -> float:
    return _RELATIVE * abs(f) + _ABSOLUTE


class _Spent(Exception):
    pass


class _Objective:
    """It keeps the least value, and the evaluation at which the problem was solved."""

    def __init__(self, case: Case) -> None:
        assert case.optimum is not None
        self._case, self._target, self._calls = case, case.optimum + tolerance(case.optimum), 0
        self.least = self.cost = math.inf

    def __call__(self, x: Array) -> float:
        if self._calls == BUDGET:
            raise _Spent
        self._calls += 1
        f = float(self._case.values(x)[0])
        self.least = min(self.least, f)
        if f <= self._target:
            self.cost = min(self.cost, self._calls)
        return f


def rival(case: Case, method: str, x0: Array) -> _Objective:
    objective = _Objective(case)
    bounds = None if method == "BFGS" else scipy.optimize.Bounds(case.lower, case.upper)
    with suppress(_Spent):
        scipy.optimize.minimize(objective, x0, method=method, bounds=bounds, options=RIVALS[method])
    return objective


class Outcome(NamedTuple):
    cost: float
    """Evaluations until the problem was solved."""
    result: scipy.optimize.OptimizeResult
    agrees: bool
    falsely: bool


def ours(case: Case, seed: int) -> Outcome:
    objective, bounds = _Objective(case), scipy.optimize.Bounds(case.lower, case.upper)
    result = optassay.minimize(objective, bounds, x0=case.x0, seed=seed, max_evals=BUDGET)
    agrees, enough = result.searches_agreeing > 1, result.fun - tolerance(result.fun)
    falsely = agrees and any(rival(case, method, result.x).least < enough for method in RIVALS)
    return Outcome(objective.cost, result, agrees, falsely)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--half", choices=SETS, required=True)
    parser.add_argument("--seed", type=int, default=0)
    given = parser.parse_args()
    cases = SETS[given.half]()
    with warnings.catch_warnings(action="ignore"):
        outcomes = [ours(case, given.seed) for case in cases]
        theirs = np.array([[rival(case, method, case.x0).cost for method in RIVALS] for case in cases])
    costs = np.column_stack([[outcome.cost for outcome in outcomes], theirs, theirs.min(axis=1)])
    rows = [
        [
            case.name,
            *(f"{cost:.0f}" if cost < math.inf else "-" for cost in line),
            f"{outcome.result.fun:.6g}",
        ]
        for case, line, outcome in zip(cases, costs, outcomes, strict=True)
    ]
    rows.append([f"Solved, of {len(cases)}", *map(str, np.isfinite(costs).sum(axis=0)), ""])
    print(Table(["Problem", "tuned", *RIVALS, "The best of those", "tuned's f"], rows).markdown())
    false = [case.name for case, outcome in zip(cases, outcomes, strict=True) if outcome.falsely]
    print(f"\nAgreement was reported {sum(outcome.agrees for outcome in outcomes)} times.")
    print(f"It was false {len(false)} times: {'; '.join(false) or 'never'}.")


if __name__ == "__main__":
    main()
