"""`optassay reproduce`: verify, run the studies, judge the claims and write the report."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from optassay.claims import agreement, verdicts
from optassay.claims.compacting import compact
from optassay.claims.reporting import claim_tables, report
from optassay.claims.studies import Campaign, Evidence, campaigns, matching
from optassay.claims.verdicts import Judged
from optassay.errors import UsageError
from optassay.files import replace_files, writing_to
from optassay.loading.solvers import resolve
from optassay.loading.sources import is_installed
from optassay.optima.verify import verify
from optassay.problems import REPORTED, problem
from optassay.problems.golden_data import golden_folder
from optassay.render.display import Displayed, Part
from optassay.results.folder import write_packed
from optassay.results.results import Results
from optassay.running.campaign import Output, run_campaign
from optassay.running.pool import Pool

QUICK_RUNS = 15
QUICK_SEED = 1
"""Not the recorded runs' seed, so that the quick sample is independent of them."""


@dataclass(frozen=True)
class Request:
    full: bool = False
    peers: bool = False
    recorded: bool = False
    record: bool = False
    out: Path | None = None
    keep: Path | None = None
    studies: Sequence[str] = ()
    """Patterns of the studies to run. The recorded runs stand in for the others."""

    @property
    def quick(self) -> bool:
        return not (self.full or self.peers or self.recorded or self.studies)


@dataclass(frozen=True, repr=False)
class Outcome(Displayed):
    path: Path
    judged: list[Judged]
    failures: list[str]
    compared: Sequence[str] = ()
    """The named studies that were run again and tested against the recorded runs."""

    def to_dict(self) -> dict[str, Any]:
        rows = [
            {
                "claim": item.name(row),
                "verdict": row.verdict,
                "own": item.own,
                **(vars(row.measurement.estimate) if row.measurement else {}),
            }
            for item in self.judged
            for row in item.rows
        ]
        return {
            "passed": not self.failures,
            "failures": self.failures,
            "report": str(self.path),
            "claims": rows,
            "counts": claim_tables.counts(self.judged),
        }

    def parts(self) -> Sequence[Part]:
        counts = claim_tables.counts(self.judged)
        tally = ", ".join(f"{count} {verdict}" for verdict, count in counts.items())
        failures = [f"FAIL  {failure}" for failure in self.failures]
        return [
            *(self._figures() or [claim_tables.overview(self.judged), ""]),
            *failures,
            *self._agreement(),
            f"The papers' claims: {tally}. Wrote {self.path}",
        ]

    def _figures(self) -> list[Part]:
        """Those of each claim that rests on a named study."""
        named, shown = {campaign.study for campaign in matching(self.compared)}, list[Part]()
        for item in self.judged:
            if named & {campaign.study for campaign in claim_tables.campaigns_of(item)}:
                title = f"{item.paper}, {item.claim['source']}. {item.claim['statement']}: {item.verdict}"
                shown += [replace(claim_tables.rows_table(item), title=title), ""]
        return shown

    def _agreement(self) -> list[str]:
        if self.failures or not self.compared:
            return []
        return [
            f"The new runs of {', '.join(self.compared)} agree with the recorded ones. "
            "All other figures are from the recorded runs."
        ]


def reproduce(request: Request, pool: Pool) -> Outcome:
    if request.recorded and (request.full or request.peers or request.studies):
        raise UsageError("--recorded runs nothing, so it cannot go with --full, --peers or --study")
    if request.record and (request.quick or is_installed(golden_folder("baselines"))):
        raise UsageError(
            "--record needs --full, --peers, --study or --recorded, and an editable install of a checkout"
        )
    wanted, path = _wanted(request), destination(request)
    failures = [
        f"{item.problem}: {text}" for item in map(verify, REPORTED.values()) for text in item.failures
    ]
    verified = not failures

    fresh = Evidence({c.folder: _run(c, request, pool) for c in wanted})
    failures += [
        f"{c.folder} on {record.problem}: {record.message}"
        for c in wanted
        if "full" in c.run_by  # a fault of a rival is a result, and the ranking shows it
        for record in fresh.results[c.folder].records
        if record.faulted
    ][:10]
    recorded = Evidence.recorded(wanted if request.quick else None)
    evidence = fresh if request.quick else Evidence(recorded.results | fresh.results)
    judged = verdicts.judge(evidence)
    if request.record:
        _record(fresh, judged, failures)
    else:
        failures += agreement.disagreements(fresh, recorded)
        if not request.quick:
            failures += verdicts.worsened(judged)
    report.write(path, judged, evidence, request.quick, verified)
    only_named = not (request.record or request.full or request.peers)
    return Outcome(path, judged, failures, request.studies if only_named else ())


def _wanted(request: Request) -> list[Campaign]:
    if not request.quick:
        flags = {"full": request.full, "peers": request.peers}
        flagged = [c for c in campaigns() if any(flags[flag] for flag in c.run_by)]
        return list({c.folder: c for c in matching(request.studies) + flagged}.values())
    quick = (replace(c, problems=[p for p in c.problems if p in c.quick.split(",")]) for c in campaigns())
    return [
        replace(c, seed=QUICK_SEED, runs=QUICK_RUNS, budget=c.quick_budget or c.budget)
        for c in quick
        if c.problems
    ]


def _run(campaign: Campaign, request: Request, pool: Pool) -> Results:
    folder = f"{campaign.folder}-quick" if request.quick else campaign.folder
    return run_study(campaign, pool, Output(request.keep and request.keep / folder, progress=True))


def run_study(campaign: Campaign, pool: Pool, output: Output) -> Results:
    """Its runs, in the form in which they are recorded."""
    solver, problems = resolve(campaign.solver, campaign.options), list(map(problem, campaign.problems))
    results = run_campaign(solver, problems, campaign.runs, campaign.settings(), pool, output)
    return compact(results, campaign)


def destination(request: Request) -> Path:
    """A quick report never replaces a full one, and no report replaces a file that it did not write."""
    first = request.out or Path()
    for folder in [first, first / "quick-report"] if request.quick else [first]:
        with writing_to(folder / report.REPORT):
            folder.mkdir(parents=True, exist_ok=True)
            paths = [folder / report.REPORT, folder / report.APPENDIX]
            foreign = [path for path in paths if not _may_replace(path, request.quick)]
        if not foreign:
            return paths[0]
    raise UsageError(f"{foreign[0]} was not written by this command, and is left alone; choose another --out")


def _may_replace(path: Path, quick: bool) -> bool:
    marks = report.mark(True).encode(), report.mark(quick).encode()
    return not path.exists() or path.read_bytes().startswith(marks)


def _record(fresh: Evidence, judged: list[Judged], failures: list[str]) -> None:
    if failures:
        raise UsageError(f"nothing is recorded while this fails: {failures[0]}")
    for campaign in campaigns():
        if campaign.folder in fresh.results:
            write_packed(fresh.results[campaign.folder], campaign.home)
    pins = json.dumps(verdicts.as_pins(judged), indent=1) + "\n"
    replace_files({golden_folder("claims") / verdicts.PINS: pins.encode()}, {})
