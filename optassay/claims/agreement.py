"""Whether fresh runs agree with the recorded ones."""

import math

import numpy as np

from optassay.claims.studies import Evidence
from optassay.judge.records import Record
from optassay.stats import ranks
from optassay.stats.summary import final_standing, ordinals

ALPHA = 0.001
"""The chance that unchanged code is reported as changed. Small, as every platform draws anew."""


def _keys(record: Record, budget: int) -> dict[str, tuple[float, ...]]:
    """f is rounded, since the last digits of a converged run are a platform's rounding."""
    violation, f = final_standing(record)
    reached = record.evaluations_to_target if record.success else None
    keys: dict[str, tuple[float, ...]] = {
        "evaluations to the target": (reached if reached and reached <= budget else math.inf,),
        "evaluations spent": (min(record.evaluations or math.inf, budget),),
    }
    if record.status != "target":
        keys["final point"] = (
            (0.0, -math.inf) if record.success else (float(f"{violation:.3g}"), float(f"{f:.6g}"))
        )
    return keys


def disagreements(fresh: Evidence, recorded: Evidence) -> list[str]:
    """Two-sided rank tests on each study's problems, together and singly, with Holm's correction."""
    groups: dict[str, list[ranks.Pair]] = {}
    for study, problem in fresh:
        if (study, problem) not in recorded:
            continue
        budget, full_budget = fresh.budget(study, problem), recorded.budget(study, problem)
        new, old = ([_keys(r, budget) for r in side.runs(study, problem)] for side in (fresh, recorded))
        for measure in new[0]:
            if all(measure in keys for keys in new + old) and (
                measure != "final point" or budget == full_budget
            ):
                places = ordinals([keys[measure] for keys in new + old])
                pair = places[: len(new)], places[len(new) :]
                groups[f"{study} on {problem}, {measure}"] = [pair]
                groups.setdefault(f"{study}, {measure}", []).append(pair)
    p_values = [ranks.p_different(pairs) for pairs in groups.values()]
    return [
        f"{name}: a fresh run is worse than a recorded one in "
        f"{np.mean([ranks.chance_of_worse(pair) for pair in pairs]):.0%} of pairings (p = {p:.1g})"
        for (name, pairs), p in zip(groups.items(), ranks.holm(p_values), strict=True)
        if p <= ALPHA
    ]
