"""The studies of golden/claims: campaigns with a paper's settings, and their recorded runs."""

import json
import tomllib
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from fnmatch import fnmatchcase
from functools import cache
from pathlib import Path
from typing import Any

from optassay.errors import UsageError
from optassay.judge.protocols import PROTOCOLS
from optassay.judge.records import Record
from optassay.judge.settings import Settings
from optassay.problems import named
from optassay.problems.golden_data import golden_folder
from optassay.results.folder import read_folder
from optassay.results.results import Results
from optassay.running.sweeps import combinations

PAPERS = ("hybrid", "ea-ps", "probabilistic", "lude", "space-reduction")
FRESH_SEED = 2
"""Both sides of a reading or an experiment run on it, since the changes were first tried on other seeds."""


@cache
def document(name: str) -> dict[str, Any]:
    return tomllib.loads((golden_folder("claims") / f"{name}.toml").read_text(encoding="utf-8"))


@dataclass(frozen=True)
class Campaign:
    """One solver with one set of options. A study is several if some problem has options of its own."""

    folder: str
    group: str
    """The folder of golden/baselines that holds `folder`."""
    study: str
    solver: str
    problems: list[str]
    options: dict[str, Any] = field(default_factory=dict)
    runs: int = 25
    paper_runs: int | None = None
    """The paper's own number, where the study is the paper's."""
    seed: int = 0
    protocol: str = "deb-datta"
    budget: int = 100_000
    until: str = "target"
    quick: str = ""
    """The problems that the quick report runs."""
    quick_budget: int | None = None
    cheap: str = ""
    """The problems that `check --implements` runs without --full."""
    needs: tuple[str, ...] = ()
    """The options without which it is another study. The rest only follow the paper more closely."""
    traces: bool = False
    points: bool = False
    """Whether the recorded runs keep their best points."""
    run_by: Sequence[str] = ("full",)
    """The flags of `reproduce` that run it."""

    @property
    def home(self) -> Path:
        return golden_folder("baselines") / self.group / self.folder

    def settings(self) -> Settings:
        return Settings(PROTOCOLS[self.protocol], self.budget, self.seed, self.until)


def label_of(value: Any) -> str:
    return json.dumps(value)


@cache
def campaigns() -> list[Campaign]:
    found: list[Campaign] = []
    for source in (*PAPERS, "suite"):
        for name, entry in document(source)["studies"].items():
            found += _expand(name, {"group": f"studies/{source}"} | entry)
    return found + [campaign for paper in PAPERS for campaign in _of_trials(paper, found)]


def matching(patterns: Iterable[str]) -> list[Campaign]:
    """The campaigns whose folder or study has one of these names, in which * stands for anything."""
    found = []
    for pattern in patterns:
        named = [c for c in campaigns() if fnmatchcase(c.folder, pattern) or fnmatchcase(c.study, pattern)]
        if not named:
            studies = dict.fromkeys(c.study for c in campaigns())
            close = get_close_matches(pattern, studies, n=3, cutoff=0.5)
            claimed = {claim.get("study") for paper in PAPERS for claim in document(paper)["claims"]}
            usual = ", ".join(study for study in studies if study in claimed and "@" not in study)
            hint = f" The nearest names are {', '.join(close)}." if close else f" Some are {usual}."
            raise UsageError(
                f"no study is named {pattern!r}.{hint} REPORT-APPENDIX.md names each claim's study."
            )
        found += named
    return found


def trials(paper: str) -> dict[str, dict[str, Any]]:
    """A paper's other readings, and then its experiments on causes. Each repeats studies with a change.

    A reading has a `passage`. It may state a `cause` too, as an experiment does: why ours fails.
    """
    return document(paper).get("readings", {}) | document(paper).get("experiments", {})


def fresh_study(study: str, trial: str | None) -> str:
    """The name of a study on the fresh seed: under a reading or an experiment, or else unchanged."""
    return f"{trial or 'ours'}@{study}"


def _of_trials(paper: str, studies: list[Campaign]) -> Iterator[Campaign]:
    """The changed side of each trial, and the unchanged side, which is run once for them all."""
    unchanged: dict[str, Campaign] = {}
    for name, trial in trials(paper).items():
        # The kind only names the folders. Users open those by name, so a reading with a cause keeps its own.
        kind = "experiment" if "cause" in trial else "reading"
        for base in studies:
            named = ",".join(text for key, text in trial["studies"].items() if fnmatchcase(base.study, key))
            problems = [problem for problem in named.split(",") if problem in base.problems]
            if not problems:
                continue
            runs = min(trial["runs"], base.runs)
            fresh = replace(
                base, group=f"studies/{paper}/{kind}s", seed=FRESH_SEED, runs=runs, quick="", cheap=""
            )
            for problem in problems:
                _add_control(unchanged, fresh, problem, kind)
            changed = replace(
                fresh,
                folder=f"{kind}-{name}-{base.folder}",
                study=fresh_study(base.study, name),
                problems=problems,
                options=base.options | trial.get("options", {}),
                until=trial.get("until", base.until),
            )
            yield from _with_overrides(changed, trial.get("overrides", {}))
    yield from unchanged.values()


def _add_control(controls: dict[str, Campaign], fresh: Campaign, problem: str, kind: str) -> None:
    """An experiment takes the readings' unchanged runs where there are some, and otherwise has its own."""
    folder = f"reading-ours-{fresh.folder}"
    if kind == "experiment":
        if folder in controls and problem in controls[folder].problems:
            return
        folder = f"control-{fresh.folder}-{problem}"
    so_far = controls.get(
        folder, replace(fresh, folder=folder, study=fresh_study(fresh.study, None), problems=[])
    )
    problems = list(dict.fromkeys([*so_far.problems, problem]))
    controls[folder] = replace(so_far, problems=problems, runs=max(so_far.runs, fresh.runs))


def _with_overrides(campaign: Campaign, overrides: dict[str, dict[str, Any]]) -> Iterator[Campaign]:
    """A problem with options of its own is a campaign of its own."""
    if plain := [problem for problem in campaign.problems if problem not in overrides]:
        yield replace(campaign, problems=plain)
    for problem, extra in overrides.items():
        folder = f"{campaign.folder}-{problem}"
        yield replace(campaign, folder=folder, problems=[problem], options=campaign.options | extra)


def _problems(words: str) -> list[str]:
    return [problem.name for word in words.split(",") if word for problem in named(word)]


def _expand(name: str, entry: dict[str, Any]) -> Iterator[Campaign]:
    options, overrides = entry.pop("options", {}), entry.pop("overrides", {})
    problems, unranked = _problems(entry.pop("problems")), entry.pop("unranked", {})
    whole, group = entry.pop("part_of", None), entry.pop("group")
    entry["needs"] = (*entry.get("needs", ()), *entry.get("sweep", ()))
    if "solvers" in entry:
        arms = {solver: (solver, options) for solver in entry.pop("solvers")}
    elif "sweep" in entry:
        solver, swept = entry.pop("solver"), [arm.options for arm in combinations(entry.pop("sweep"))]
        arms = {"-".join([name, *map(label_of, arm.values())]): (solver, options | arm) for arm in swept}
    else:
        arms = {name: (entry.pop("solver"), options)}
    for study, (solver, given) in arms.items():
        its_problems = problems + _problems(unranked.get(solver, ""))
        campaign = Campaign(study, group, whole or study, solver, its_problems, given, **entry)
        yield from _with_overrides(campaign, overrides)


def sweep_of(study: str) -> tuple[str, list[Any]]:
    """The option that a study of the hybrid paper varies, and its values."""
    return next(iter(document("hybrid")["studies"][study]["sweep"].items()))


class NotRun(LookupError):
    """The evidence lacks a study's runs on a problem."""


class Evidence:
    """Results by campaign folder."""

    def __init__(self, results: Mapping[str, Results]) -> None:
        self.results = dict(results)
        self._runs = {
            (campaign.study, problem): (records, self.results[campaign.folder])
            for campaign in campaigns()
            if campaign.folder in self.results
            for problem, records in self.results[campaign.folder].by_problem().items()
        }

    @classmethod
    def recorded(cls, wanted: Iterable[Campaign] | None = None) -> "Evidence":
        chosen = campaigns() if wanted is None else wanted
        return cls({c.folder: read_folder(c.home) for c in chosen if c.home.is_dir()})

    def under(self, trial: str | None) -> "Evidence":
        """The runs on the fresh seed, under the names of the studies that they repeat."""
        view, prefix = Evidence({}), fresh_study("", trial)
        view._runs = {
            (study.removeprefix(prefix), problem): found
            for (study, problem), found in self._runs.items()
            if study.startswith(prefix)
        }
        return view

    def __contains__(self, key: tuple[str, str]) -> bool:
        return key in self._runs

    def __iter__(self) -> Iterator[tuple[str, str]]:
        return iter(self._runs)

    def runs(self, study: str, problem: str) -> list[Record]:
        if (study, problem) not in self._runs:
            raise NotRun(study, problem)
        return self._runs[study, problem][0]

    def budget(self, study: str, problem: str) -> int:
        return int(self._runs[study, problem][1].settings.budget)
