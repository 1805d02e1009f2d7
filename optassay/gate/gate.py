"""The gate: its parts, which of them are run, and the runs that they share."""

import time
from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import replace

from optassay.errors import UsageError, unknown
from optassay.gate import reuse
from optassay.gate.behaviour.behaviour import Behaviour
from optassay.gate.changes import source_changes
from optassay.gate.claims.claims import Claims
from optassay.gate.contract.contract import Contract
from optassay.gate.failed_runs import with_faults
from optassay.gate.findings import (
    ACCEPTED,
    CHANGE,
    FAIL,
    FAULT,
    INCONCLUSIVE,
    PASS,
    WARNING,
    XFAIL,
    Finding,
    gravest_failure,
)
from optassay.gate.golden import Golden
from optassay.gate.identity import Identity
from optassay.gate.part import Inspection, Part, Report, Setup, Test
from optassay.gate.past import without_bytecode
from optassay.gate.regression.regression import Regression
from optassay.gate.steps.steps import Steps
from optassay.gate.verdict import Verdict
from optassay.problems.model import Problem
from optassay.running.campaign import Output, run_campaign
from optassay.running.pool import Pool
from optassay.stats.summary import repeats_warning

PARTS: list[type[Part]] = [Identity, Steps, Contract, Behaviour, Golden, Regression, Claims]
"""In the order in which they are run and shown. A part may read the findings of those before it."""
CHECKS = [check for part in PARTS for check in part.checks]
_IF_DECLARED = {
    FAIL: "expected",
    WARNING: "expected",
    PASS: "passes, though declared to fail",
    INCONCLUSIVE: "declared to fail",
}


def run_gate(
    setup: Setup, only: Sequence[str], pool: Pool, output: Output, earlier: Verdict | None = None
) -> Verdict:
    """The verdict of the parts and checks in `only`, or of all that are configured.

    `earlier` is a verdict that has shown the solver to be unchanged. Its runs are not made again.
    """
    parts, began = _chosen(setup, only), time.monotonic()
    runs: dict[str, int] = {}
    problems: dict[str, Problem] = {}
    for part in parts:
        for problem, count in part.runs_needed().items():
            problems.setdefault(problem.name, problem)
            runs[problem.name] = max(count, runs.get(problem.name, 0))
    compares, edits = any(isinstance(part, Identity) for part in parts), None
    with without_bytecode() if setup.past else nullcontext():
        if compares and setup.past:  # first, since a revision may prove unusable
            old, edits = setup.past.runs(list(problems.values()), runs, setup.settings, output.progress)
            setup = replace(setup, baseline=old)
            parts = [type(part)(setup) for part in parts]
        if earlier is None:
            results = run_campaign(setup.solver, list(problems.values()), runs, setup.settings, pool, output)
        else:
            results = earlier.results
        if compares and setup.baseline and not setup.past:
            edits = source_changes(setup.baseline, setup.solver, pool.used())
        whole = Report(warnings=list(filter(None, [repeats_warning("The solver", results.by_problem())])))
        if earlier is not None:
            whole.figures = {key: earlier.figures[key] for key in ("identical", "changes")}
        is_stored = output.folder is not None or setup.config.accept
        may_reuse = earlier is not None or not (only or is_stored)
        wanted = set(only) or {part.name for part in parts}
        inspection = Inspection(pool, output, results, wanted, whole, only, edits, may_reuse)
        sharing = [part.name for part in parts if part.runs_needed()]
        seconds = {name: (time.monotonic() - began) / len(sharing) for name in sharing}
        reports = _examined(parts, inspection, seconds)
    whole.findings += _unreported_faults(parts, inspection)
    if setup.unusable:
        whole.warnings.append(f"The runs were not compared with those that they replace: {setup.unusable}")
    if gravest_failure(whole.findings) == CHANGE:
        whole.notes += _how_to_accept(setup)
    checked = reuse.record(setup, inspection, reports) if is_stored and not only else None
    return Verdict(whole.findings, results, whole.warnings, whole.notes, whole.figures, seconds, checked)


def _examined(parts: Sequence[Part], inspection: Inspection, seconds: dict[str, float]) -> dict[Part, Report]:
    """Each part's report, which is also added to the inspection's, as its time is to `seconds`."""
    reports, reused, whole = {}, [], inspection.so_far
    for part in parts:
        began = time.monotonic()
        if (report := reuse.recalled(part, inspection)) is not None:
            reused.append(part.name)
        else:
            report = part.examine(inspection)
            report.findings = [_with_kind(_as_declared(finding, part), part) for finding in report.findings]
            report.findings = [_as_accepted(finding, part) for finding in report.findings]
        whole.add(report)
        reports[part] = report
        seconds[part.name] = seconds.get(part.name, 0) + time.monotonic() - began
    whole.figures["reused"] = reused
    if reused:
        whole.notes.append(
            "The solver is unchanged: its source, options, versions and runs are those of a baseline that "
            f"passed. So these parts were not made again, and show what was found then: {', '.join(reused)}. "
            "--only makes one anew."
        )
    return reports


def needs_baseline(only: Sequence[str]) -> bool:
    """Whether any of these parts and checks compares with it."""
    comparing = {name for kind in PARTS if kind.needs_baseline for name in (kind.name, *kind.needs_baseline)}
    return bool({Identity.name, Regression.name, *comparing} & set(only))


def tests_of(setup: Setup) -> list[Test]:
    return [test for part in _chosen(setup, ()) for test in part.tests()]


def _chosen(setup: Setup, only: Sequence[str]) -> list[Part]:
    """Bad settings are refused here, before anything runs."""
    names = [*(part.name for part in PARTS), *CHECKS]
    for name in only:
        if name not in names:
            raise unknown("check", name, names)
    for name, reason in setup.config.xfail.items():
        if name not in CHECKS:
            raise unknown("check", name, CHECKS)
        if not isinstance(reason, str) or not reason.strip():
            raise UsageError(f"the expected failure of {name} needs a reason")
    parts = [kind(setup) for kind in PARTS]
    if only:
        parts = [part for part in parts if {part.name, *part.checks, *part.comes_with} & set(only)]
    elif setup.config.identical:
        parts = [part for part in parts if part.is_on and setup.config.given & set(part.asked_by)]
    else:
        parts = [part for part in parts if part.is_on]
    for part in parts:
        part.validate()
    return parts


def _as_declared(finding: Finding, part: Part) -> Finding:
    """A finding in the light of --xfail."""
    reason = part.config.xfail.get(finding.name)
    if finding.name not in part.checks or reason is None or finding.outcome not in _IF_DECLARED:
        return finding
    finding = replace(finding, message=f"{finding.message} ({_IF_DECLARED[finding.outcome]}: {reason})")
    return replace(finding, outcome=XFAIL, fault=False) if finding.outcome in (FAIL, WARNING) else finding


def _with_kind(finding: Finding, part: Part) -> Finding:
    kind = FAULT if finding.fault else finding.failure or part.failure
    return replace(finding, failure=kind if finding.failed else None)


def _how_to_accept(setup: Setup) -> list[str]:
    """Whoever demands the same runs or the same search has not meant a change."""
    if setup.config.identical or setup.config.equivalent or setup.baseline is None or setup.baseline.shipped:
        return []
    if setup.past:
        return ["If this change is meant, check it without --baseline; once merged, it is the baseline."]
    return ["If this change is meant, run this check with --accept, and commit the baseline's folder."]


def _as_accepted(finding: Finding, part: Part) -> Finding:
    """Under --accept the baseline before can fail nothing."""
    if not (
        part.config.accept
        and finding.failed
        and (finding.failure == CHANGE or finding.part == Regression.name)
    ):
        return finding
    if finding.failure == FAULT:
        return finding
    return replace(finding, outcome=WARNING, message=f"{ACCEPTED} {finding.message}", failure=None)


def _unreported_faults(parts: Sequence[Part], inspection: Inspection) -> list[Finding]:
    """A run that raised, hung or crashed fails the gate, whichever part asked for it."""
    runs = inspection.results.by_problem()
    reported = {finding.name for finding in inspection.so_far.findings if finding.part == Golden.name}
    findings = []
    for part in reversed(parts):
        for problem in part.runs_needed():
            finding = Finding(part.name, f"{problem.name}: faults", PASS, "")
            finding = with_faults(finding, part.setup, problem, runs[problem.name])
            if finding.failed and problem.name not in reported:
                findings.append(finding)
            reported.add(problem.name)
    return findings
