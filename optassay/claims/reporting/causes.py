"""Why a figure is not reproduced: what a test or an experiment has shown, or else that nothing has."""

from collections.abc import Sequence
from dataclasses import dataclass

from optassay.claims.reporting.claim_tables import named
from optassay.claims.rule import NOT_REPRODUCED
from optassay.claims.verdicts import Judged, Trial
from optassay.render.tables import Table

OPEN = "not established"


@dataclass(frozen=True)
class Cause:
    """Of some figures of one claim."""

    keys: list[str]
    text: str
    line: str

    @property
    def is_open(self) -> bool:
        return self.text.startswith(OPEN)


def causes(item: Judged, trials: Sequence[Trial]) -> list[Cause]:
    alike: dict[str, list[str]] = {}
    for key in item.keys(NOT_REPRODUCED):
        alike.setdefault(_by_own_test(item, key) or _by_trials(item, key, trials), []).append(key)
    return [Cause(keys, text, f"{named(item, keys)}. Cause: {text}") for text, keys in alike.items()]


def table(found: Sequence[tuple[Judged, Cause]]) -> Table:
    """Each cause once, without its evidence, beside all the figures that it explains. Open ones are last."""
    figures: dict[str, list[str]] = {}
    for item, cause in sorted(found, key=lambda pair: pair[1].is_open):
        blame = "open" if cause.is_open else cause.text.partition(". ")[0].removesuffix(".")
        blame = blame.replace("`", '"')  # a cell of a table holds plain text
        where = f"{item.paper}, {item.claim['source']}: {named(item, cause.keys)}"
        figures.setdefault(blame[0].upper() + blame[1:], []).append(where)
    return Table(
        ["Cause", "Figures"], [[blame, "; ".join(dict.fromkeys(at))] for blame, at in figures.items()]
    )


def _by_own_test(item: Judged, key: str) -> str | None:
    stated = (cause for cause in item.claim.get("causes", []) if key in cause["of"])
    return next((f"{cause['blame']}. {cause['why']}" for cause in stated), None)


def _by_trials(item: Judged, key: str, trials: Sequence[Trial]) -> str:
    """A change that mends the figure comes before one that only closes most of its gap. Of those, a reading
    comes first, since it asks no departure from the paper."""
    tried = [(t, c) for t in trials for c in t.of_figure(item, key)]
    for trial, contrast in sorted(tried, key=lambda pair: (not pair[1].mends, pair[0].is_experiment)):
        if contrast.mends or contrast.closes_most:
            effect = "the figure holds" if contrast.mends else "over half of the gap closes, but not all"
            if trial.is_experiment:
                return f"{trial.entry['cause']}. In the experiment `{trial.name}`, {effect}."
            why = f": as we read it, {trial.entry['cause']}" if "cause" in trial.entry else ""
            return f"it depends on the reading `{trial.name}`{why}. Under the other, {effect}."
    names = " or ".join(f"`{trial.name}`" for trial, _ in tried)
    return f"{OPEN}. It is not shown to hold under {names}." if tried else f"{OPEN}."
