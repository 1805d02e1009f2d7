"""The tuned solver with each part switched off in turn.

python benchmarks/ablation.py

The seeds are the tuning seeds. A failed run counts as twice its budget in the geometric mean.
"""

from dataclasses import fields
from functools import partial
from itertools import product
from typing import Any
from unittest.mock import patch

import cutest
import mgh
import numpy as np
import wavy
from measuring import Case, geometric_mean, measure

from optassay import Optimum, Problem
from optassay.api.problem_names import select
from optassay.judge.protocols import PROTOCOLS
from optassay.judge.settings import Settings
from optassay.loading.solvers import resolve
from optassay.problems import GROUPS
from optassay.render.tables import Table
from optassay.render.text import evaluations
from optassay.running.campaign import run_campaign
from optassay.running.pool import Pool
from optassay.stats.summary import costs, final_values
from optassay_impl import tuned
from optassay_impl.tuned.space import Features

SEED, RUNS, BUDGET = 1000, 5, 1500
QUICK = [name for name in GROUPS["cec2006"] if name not in ("g02", "g20")]
SLOW_PARTS = ("population", "kinks")
"""These act only after the first turn of local searches, so they are tried on g02 and the gripper."""
SPECIAL_PARTS = {"noise": "g04~rounded,g07~noisy,weld~float32", "own_scale": "g07~wide,g09~wide,weld~wide"}
"""These act only on such problems."""


def _hs72(x: Any) -> Any:
    return (
        1 + x.sum(),
        np.array([[4, 2.25, 1, 0.25], [0.16, 0.36, 0.64, 0.64]]) @ (1 / x) - [0.0401, 0.010085],
        [],
    )


HS72 = Problem(
    "hs72",
    _hs72,
    [(1e-3, 4e5), (1e-3, 3e5), (1e-3, 2e5), (1e-3, 1e5)],
    optimum=Optimum(np.array([193.4071, 179.5475, 185.0186, 168.7062]), 727.67937),
)
"""Hock and Schittkowski's problem 72, with negative powers over eight decades."""


def _brown(x: Any) -> Any:
    return (x[0] - 1e6) ** 2 + (x[1] - 2e-6) ** 2 + (x[0] * x[1] - 2) ** 2, [], []


BROWN = Problem("brown", _brown, [(-1e7, 1e7)] * 2, optimum=Optimum(np.array([1e6, 2e-6]), 0.0))
"""Brown's badly scaled function, in a box that ignores the sizes of its variables."""
OWN_PROBLEMS = {"logarithms": HS72, "valleys": BROWN}
"""No built-in problem needs these parts."""
OUTSIDE_PARTS = ("extrapolation", "crawling")
"""These act on far starts and wrong units, so they are tried on the development sets of other benchmarks."""


def features(without: str) -> Features:
    return Features(**{without: False} if without else {})


def solve(task: Any, seed: int, without: str = "") -> Any:
    return tuned.run(task, seed, features(without))


def runs(pool: Pool, without: str, problems: Any, count: int, budget: int) -> dict[str, Any]:
    settings = Settings(PROTOCOLS["cec2006" if problems in (QUICK, "g02") else "standard"], budget, SEED)
    return run_campaign(
        resolve(solve, {"without": without}), select(problems), count, settings, pool
    ).by_problem()


def until_return(cases: list[Case], without: str) -> list[int]:
    with patch.object(tuned, "Features", partial(features, without)):
        return [measure(case, "tuned", budget=2 * BUDGET, seed=SEED, stop=3).evaluations for case in cases]


def outside_table() -> Table:
    cutest.KEEP.mkdir(parents=True, exist_ok=True)
    rows = []
    for name, cases in {"CUTEst": cutest.cases("development", cutest.KEEP), "mgh.py": mgh.cases()}.items():
        whole = until_return(cases, "")
        for part in OUTSIDE_PARTS:
            change = np.divide(until_return(cases, part), whole)
            worst = f"{cases[change.argmax()].name}, {change.max():.1f}x"
            rows.append([part, name, f"{geometric_mean(change):.2f}x", worst])
    return Table(["Without", "On", "Evaluations until it returns, with stop=3", "Hit hardest"], rows)


def hops_table() -> Table:
    """Hops act where optima lie close together, as on the development half of wavy.py."""
    cases, rows = list(product(wavy.SHAPES.values(), wavy.WAVES, wavy.SIZES, wavy.SEEDS["development"])), []
    for without in ("", "hops"):
        with patch.object(tuned, "Features", partial(features, without)):
            errors = np.array([wavy.error_and_noise(*case)[0] for case in cases])
        rows.append([without or "(nothing)", *(str(np.sum(errors <= most)) for most in wavy.PRECISIONS)])
    return Table(["Without", *(f"Of {len(cases)}, within {most:.0e}" for most in wavy.PRECISIONS)], rows)


def main() -> None:
    with Pool() as pool:
        logs, rows = {}, []
        for without in [
            "",
            *(
                item.name
                for item in fields(Features)
                if item.name not in (*SLOW_PARTS, *SPECIAL_PARTS, *OWN_PROBLEMS, *OUTSIDE_PARTS, "hops")
            ),
        ]:
            spent = np.array(
                [costs(records) for records in runs(pool, without, QUICK, RUNS, BUDGET).values()]
            )
            logs[without] = np.log(np.minimum(spent, 2 * BUDGET)).mean(axis=1)
            change = np.exp(logs[without] - logs[""])
            worst = f"{QUICK[change.argmax()]}, {change.max():.1f}x" if without else "-"
            rows.append(
                [
                    without or "(nothing)",
                    f"{np.exp(np.log(change).mean()):.2f}x",
                    str(np.isinf(spent).sum()),
                    worst,
                ]
            )
        print(
            Table(["Without", "Evaluations", f"Failed of {spent.size}", "Hit hardest"], rows).markdown(),
            end="\n\n",
        )

        rows = []
        for without in ("", *SLOW_PARTS):
            g02, gripper = (
                runs(pool, without, "g02", 2, 30_000)["g02"],
                runs(pool, without, "gripper", 2, 30_000)["gripper"],
            )
            medians = (f"{np.median(final_values(records)):.4f}" for records in (g02, gripper))
            rows.append([without or "(nothing)", *medians])
        print(Table(["Without", "g02, median f", "gripper, median f"], rows).markdown(), end="\n\n")

        rows = []
        for part, problems in (SPECIAL_PARTS | OWN_PROBLEMS).items():
            both = (runs(pool, without, problems, RUNS, BUDGET).values() for without in ("", part))
            spent = [np.concatenate(list(map(costs, groups))) for groups in both]
            rows.append(
                [
                    part,
                    *(
                        f"{np.isfinite(s).sum()}/{len(s)} ({evaluations(np.median(s), BUDGET)})"
                        for s in spent
                    ),
                ]
            )
        print(Table(["Part", "With it", "Without"], rows).markdown(), end="\n\n")
    print(outside_table().markdown(), hops_table().markdown(), sep="\n\n")


if __name__ == "__main__":
    main()
