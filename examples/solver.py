"""A solver in a dozen lines: differential evolution that prefers less violation, then less f.

optassay check examples/solver.py:solve
"""

import numpy as np

import optassay


def solve(task: optassay.Task, seed: int, size: int = 30) -> np.ndarray | None:
    rng = np.random.default_rng(seed)

    def judge(x: np.ndarray) -> np.ndarray:
        f, g, h = task.evaluate(x)  # raises once the run is over; the judge keeps the best point
        violation = np.maximum(np.hstack([g, np.abs(h) - task.eq_tol]), 0).sum(axis=1)
        return np.nan_to_num([np.where(np.isnan(f), np.inf, violation), f], nan=np.inf, posinf=np.inf)

    x = rng.uniform(task.lower, task.upper, (size, task.n))
    scores = judge(x)
    while True:
        a, b, c = x[rng.integers(size, size=(3, size))]
        trial = np.clip(a + rng.uniform(0.4, 1, (size, 1)) * (b - c), task.lower, task.upper)
        new = judge(trial)
        won = (new[0] < scores[0]) | ((new[0] == scores[0]) & (new[1] <= scores[1]))
        x[won], scores[:, won] = trial[won], new[:, won]
