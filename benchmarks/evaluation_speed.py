"""Processor time for an evaluation, as a ratio to pymoo and pagmo in the same run.

python benchmarks/evaluation_speed.py        (needs the pymoo and pygmo extras)
"""

import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import pygmo
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.core.problem import Problem
from pymoo.optimize import minimize
from pymoo.problems import get_problem

import optassay
from optassay.judge.protocols import PROTOCOLS
from optassay.judge.run import Run, Solve
from optassay.judge.settings import Settings
from optassay.loading.solvers import resolve
from optassay.problems import GROUPS
from optassay.render.display import show
from optassay.render.tables import Table
from optassay.task import Array, Task

G07, PYMOO_G07 = optassay.problem("g07"), get_problem("g7")
EVALUATIONS = 16_000


def race(ours: Callable[[], Any], theirs: Callable[[], Any], rounds: int) -> tuple[float, float]:
    """The mean time of each after a warm-up, taken in turns so that both meet the same machine.

    The least time would favour the shorter work, which fits more often into a quiet moment.
    """
    times = np.empty((1 + rounds, 2))
    for row in times:
        for i, work in enumerate((ours, theirs)):
            start = time.process_time()
            work()
            row[i] = time.process_time() - start
    return tuple(times[1:].mean(axis=0))


def run_of(budget: int) -> Run:
    return Run(G07, Settings(PROTOCOLS["standard"], budget, until="done"), 0)


def row(name: str, times: tuple[float, float], count: int, needed: float | None) -> list[str]:
    ratio = times[1] / times[0]
    verdict = "" if needed is None else "pass" if ratio >= needed else "FAIL"
    each = (f"{1e6 * t / count:.3g}" for t in times)
    return [name, *each, f"{ratio:.3g}", "-" if needed is None else f"{needed:g}", verdict]


class BiObjective(Problem):
    """g07 as the hybrids see it: f and CV."""

    def __init__(self) -> None:
        super().__init__(n_var=G07.n, n_obj=2, xl=G07.lower, xu=G07.upper)

    def _evaluate(self, x: np.ndarray, out: dict[str, Any], *_: Any, **__: Any) -> None:
        f, g, _h = G07.evaluate(x)
        out["F"] = np.column_stack([f, np.maximum(g / G07.scales, 0).sum(axis=1)])


def single_points() -> list[list[str]]:
    points = list(np.random.default_rng(0).uniform(G07.lower, G07.upper, (200, G07.n)))
    task, pagmo = run_of(10**9).meter().task(), pygmo.problem(pygmo.cec2006(7))

    def each(evaluate: Callable[[Any], Any]) -> Callable[[], Any]:
        return lambda: [evaluate(x) for x in points] and None

    return [
        row(
            "One point, metered / pymoo",
            race(each(task.evaluate), each(PYMOO_G07.evaluate), 200),
            len(points),
            10,
        ),
        row(
            "One point, metered / pagmo (C++)",
            race(each(task.evaluate), each(pagmo.fitness), 200),
            len(points),
            None,
        ),
    ]


def batches() -> list[list[str]]:
    rows = []
    for name in GROUPS["cec2006"]:
        ours, theirs = optassay.problem(name), get_problem(f"g{int(name[1:])}")
        x = np.random.default_rng(0).uniform(ours.lower, ours.upper, (10_000, ours.n))
        times = race(
            lambda p=ours, x=x: p.evaluate(x),
            lambda p=theirs, x=x: p.evaluate(x),
            10 if name == "g12" else 200,
        )
        rows.append(row(f"Batch of 10,000, {name} / pymoo", times, len(x), 1))
    return rows


def algorithms() -> list[list[str]]:
    def against(name: str, solve: Solve, problem: Any, algorithm: Any, needed: float) -> list[str]:
        ours = run_of(EVALUATIONS)
        times = race(
            lambda: ours.execute(solve),
            lambda: minimize(problem, algorithm, ("n_eval", EVALUATIONS), seed=1),
            10,
        )
        return row(name, times, EVALUATIONS, needed)

    nsga2 = resolve("hybrid", {"population": 160, "tau": 10**9}).load()
    ga, lude = (resolve(name, {"population": 70}).load() for name in ("space-reduction", "lude"))
    return [
        against("NSGA-II, 160 / pymoo", nsga2, BiObjective(), NSGA2(160), 8),
        against("GA, 70 / pymoo's GA", ga, PYMOO_G07, GA(70), 12),
        against("LUDE, 70 / pymoo's GA", lude, PYMOO_G07, GA(70), 12),
    ]


def own_time(solve: Solve, run: Run) -> Array:
    """The seconds that a run spends outside its evaluations, and how many those are."""
    inside = 0.0

    def timed(task: Task, seed: int) -> Any:
        def evaluate(x: Any) -> Any:
            nonlocal inside
            start = time.perf_counter()
            try:
                return task.evaluate(x)
            finally:
                inside += time.perf_counter() - start

        return solve(replace(task, evaluate=evaluate), seed)

    start = time.perf_counter()
    spent = run.execute(timed).evaluations
    return np.array([time.perf_counter() - start - inside, spent])


def tuned_solver() -> list[list[str]]:
    rival, rows = resolve("slsqp-restarts").load(), []
    measures = [("20,000 evaluations", "thorough", 20_000, 8, 0.5), ("searches only", 13, 1000, 30, None)]
    for label, stop, budget, rounds, needed in measures:
        solvers = resolve("tuned", {"stop": stop}).load(), rival
        runs = [replace(run_of(budget), index=index) for index in range(rounds)]
        seconds, spent = np.sum([[own_time(solve, run) for solve in solvers] for run in runs], axis=0).T
        rows.append(row(f"tuned's own time, {label} / SLSQP", tuple(seconds / spent), 1, needed))
    return rows


if __name__ == "__main__":
    rows = single_points() + batches() + algorithms() + tuned_solver()
    show(Table(["Measure", "Ours, us", "Peer, us", "Times faster", "Needed", ""], rows))
    raise SystemExit(any(line[-1] == "FAIL" for line in rows))
