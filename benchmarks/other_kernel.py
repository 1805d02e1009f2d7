"""How many of the report's verdicts stay when the linear algebra rounds in another way.

OPENBLAS_CORETYPE=Sandybridge python benchmarks/other_kernel.py

It repeats the papers' cheaper studies with their recorded seeds and numbers of runs, and judges the claims
anew. Figures that need no runs are left out. Without the variable it shows what this machine gives.
"""

from collections import Counter
from dataclasses import replace

from optassay.claims import verdicts
from optassay.claims.reproduce import run_study
from optassay.claims.studies import PAPERS, Campaign, Evidence, campaigns
from optassay.running.campaign import Output
from optassay.running.pool import Pool

MOST_EVALUATIONS = 1_000_000
"""A study is repeated on each problem on which its recorded runs took no more in all."""


def cheaper(recorded: Evidence) -> list[Campaign]:
    found = []
    for campaign in campaigns():
        if campaign.group.removeprefix("studies/") in PAPERS:
            groups = recorded.results[campaign.folder].by_problem()
            spent = {name: sum(record.evaluations for record in groups[name]) for name in campaign.problems}
            if problems := [name for name in campaign.problems if spent[name] <= MOST_EVALUATIONS]:
                found.append(replace(campaign, problems=problems))
    return found


def count_alike(fresh: Evidence, recorded: Evidence) -> Counter[bool]:
    """Count the runs by whether they ended at the recorded f, after the recorded number of evaluations."""
    return Counter(
        (new.f, new.evaluations) == (old.f, old.evaluations)
        for key in fresh
        for new, old in zip(fresh.runs(*key), recorded.runs(*key), strict=True)
    )


def main() -> None:
    recorded = Evidence.recorded()
    with Pool() as pool:
        fresh = Evidence({c.folder: run_study(c, pool, Output()) for c in cheaper(recorded)})
    was, now, calculated = (
        verdicts.as_pins(verdicts.judge(evidence)) for evidence in (recorded, fresh, Evidence({}))
    )
    measured = [name for name in now if name not in calculated]
    changed = [name for name in measured if now[name] != was[name]]
    alike = count_alike(fresh, recorded)
    print(f"{alike[True]:,} of {alike.total():,} runs end exactly as recorded.")
    print(f"{len(measured) - len(changed)} of {len(measured)} verdicts stay.")
    for name in changed:
        print(f"{name}: was {was[name]}, is {now[name]}")


if __name__ == "__main__":
    main()
