"""The report's tables of claims, readings and experiments."""

from collections import Counter
from collections.abc import Sequence

from optassay.claims.reporting import fairness
from optassay.claims.rule import HOLDING, INCONCLUSIVE, NOT_TESTABLE
from optassay.claims.studies import Campaign, campaigns
from optassay.claims.verdicts import Contrast, Judged, Trial
from optassay.render.tables import Table

_DEPENDS = {0: "no", 1: "perhaps", 2: "yes"}
"""By the most steps that a verdict moves: one leads to or from inconclusive, and may be chance."""
_MARKS = {fairness.MENDED: " (r)", fairness.UNDECIDED: " (r?)", fairness.FAILS_ALWAYS: ""}


def counts(judged: Sequence[Judged]) -> Counter[str]:
    """Of the papers' own claims, each counted once."""
    return Counter(item.verdict for item in judged if not item.own)


def overview(judged: Sequence[Judged], trials: Sequence[Trial] = ()) -> Table:
    """With `trials`, a failed figure is marked if it does not fail under every reading."""
    rows = []
    for item in judged:
        if item.verdict != NOT_TESTABLE:
            holding = f"{len(item.keys(*HOLDING))} of {len(item.rows)}"
            failed = [key + _MARKS[kind] for key, kind in fairness.of_failed_figures(item, trials).items()]
            others = named(item, failed), named(item, item.keys(INCONCLUSIVE))
            source = f"{item.paper}, {item.claim['source']}"
            rows.append([source, item.claim["statement"], item.verdict, holding, *others])
    return Table(["Paper", "Claim", "Verdict", "Holds in", "Not in", "Open"], rows)


def named(item: Judged, keys: Sequence[str]) -> str:
    names = ", ".join(item.claim.get("names", {}).get(key, key) for key in keys)
    return f"R = {names}" if keys and item.claim.get("rows") == "R" else names


def rows_table(item: Judged) -> Table:
    rows = []
    for row in item.rows:
        if (m := row.measurement) is not None:
            rows.append([row.key, m.paper, m.measured, m.interval, row.verdict])
    first = item.claim.get("rows", "Problem")
    return Table([first, "Expected" if item.own else "Paper", "Measured", "95% interval", "Verdict"], rows)


def campaigns_of(item: Judged) -> list[Campaign]:
    """Those of the claim's study, or of each setting if that is a sweep."""
    study = item.claim.get("study")
    return [c for c in campaigns() if c.study == study] or [
        c for c in campaigns() if study and c.study.startswith(f"{study}-")
    ]


def runs_text(item: Judged) -> str:
    """The study's name for `reproduce --study`, and our numbers of runs beside the paper's."""
    study, used = item.claim.get("study"), campaigns_of(item)
    if not used:
        return ""
    most = max(campaign.runs for campaign in used)
    name = study if used[0].study == study else f"{study}-*"
    text = f"Study `{name}`: {most} runs"
    if fewer := [f"{c.runs} on {', '.join(c.problems)}" for c in used if c.runs < most]:
        text += f" ({'; '.join(fewer)})"
    return (
        f"{text}; the paper made {used[0].paper_runs}." if used[0].paper_runs and not item.own else f"{text}."
    )


def readings_overview(readings: Sequence[Trial]) -> Table:
    rows = []
    for reading in readings:
        depends = _DEPENDS[max(abs(c.gain) for c in reading.contrasts)]
        better = _by_source([c for c in reading.contrasts if c.gain > 0])
        worse = _by_source([c for c in reading.contrasts if c.gain < 0])
        rows.append([f"{reading.paper}, {reading.name}", reading.entry["passage"], depends, better, worse])
    header = [
        "Reading",
        "Passage",
        "A verdict depends on it",
        "Better under the other",
        "Worse under the other",
    ]
    return Table(header, rows)


def _by_source(contrasts: Sequence[Contrast]) -> str:
    """Such as "Table 6: g08, g12; Table 9: g02"."""
    keys: dict[str, list[str]] = {}
    for contrast in contrasts:
        keys.setdefault(contrast.claim["source"], []).append(contrast.other.key)
    return "; ".join(f"{source}: {', '.join(dict.fromkeys(found))}" for source, found in keys.items())


def trial_table(trial: Trial) -> Table:
    rows = []
    for c in trial.contrasts:
        assert c.ours.measurement is not None and c.other.measurement is not None
        sides = (f"{m.with_interval}: {m.verdict}" for m in (c.ours.measurement, c.other.measurement))
        rows.append([f"{c.claim['source']}, {c.claim['kind']}", c.ours.key, c.ours.measurement.paper, *sides])
    columns = ["Unchanged", "Changed"] if trial.is_experiment else ["Our reading", "The other"]
    return Table(["Claim", "Problem", "Paper", *columns], rows)
