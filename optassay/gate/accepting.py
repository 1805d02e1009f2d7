"""`check --accept`: making today's runs the baseline, in files that belong in git."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from textwrap import TextWrapper

from optassay.errors import UsageError
from optassay.gate.changes import changes_since, differences, platform_changes
from optassay.gate.findings import ACCEPTED, FAULT
from optassay.gate.part import Setup
from optassay.gate.storing import with_recording
from optassay.gate.verdict import Verdict
from optassay.judge.records import Record
from optassay.render.text import counted, evaluations, final_value, first_few, markdown_text
from optassay.results import run_differences
from optassay.results.destination import Destination
from optassay.results.folder import (
    CHECKED,
    MANIFEST,
    PORTRAIT,
    RUNS,
    SUMMARY,
    encode,
    encode_manifest,
    read_folder,
    stored_text,
)
from optassay.results.portraits import encode_portrait
from optassay.results.results import Results
from optassay.stats.summary import summarise

_ATTRIBUTES = "".join(f"{name} -diff linguist-generated\n" for name in (RUNS, PORTRAIT, CHECKED))
"""git and GitHub then leave these out of a diff, in which the summary and the manifest remain."""
_PROBLEMS_SHOWN = 15
_UNCHANGED = "No run has changed."
_ITEM = TextWrapper(100, "- ", "  ", break_long_words=False, break_on_hyphens=False)
"""An item of a Markdown list, in lines that a diff shows whole."""


def accepted(setup: Setup, verdict: Verdict) -> Verdict:
    """Nothing is kept of the baseline before, which is in git."""
    folder, new = setup.renews, verdict.results
    assert folder is not None and verdict.checked is not None
    if verdict.failure == FAULT:
        note = f"Not accepted, since the solver has a fault. {folder} is left as it was."
        return replace(verdict, notes=[*verdict.notes, note], figures=verdict.figures | {"accepted": False})
    old = None
    with suppress(UsageError):
        old = read_folder(folder)
    verdict = with_recording(setup, verdict, folder)
    changes = ["There was no usable baseline before."] if old is None else _what_changed(old, verdict)
    files = {
        MANIFEST: encode_manifest(new),
        RUNS: b"".join(map(encode, new.records)),
        CHECKED: verdict.record(),
        SUMMARY: _summary(folder, verdict, changes),
    }
    if new.portrait:
        files[PORTRAIT] = encode_portrait(new)
    if not (folder / ".gitattributes").exists():
        files[".gitattributes"] = _ATTRIBUTES.encode()
    with Destination([folder], overwrite=False) as destination:
        destination.leave_only(folder, files)
    new.place = str(folder)
    notes = [f"Accepted: {folder} now holds these {counted(len(new.records), 'run')}. Commit it.", *changes]
    if not verdict.passed:
        notes.append("What fails here is no change from a baseline, so later checks will fail on it too.")
    return replace(verdict, notes=[*verdict.notes, *notes], figures=verdict.figures | {"accepted": True})


def _summary(folder: Path, verdict: Verdict, changes: list[str]) -> bytes:
    """What a reviewer reads. Accepting the same solver again leaves it as it is, for a clean diff."""
    table = verdict.results.table()
    head = f"{table.title}\n\n{table.markdown()}\n\n{table.note}\n\nWhat was accepted:\n\n".encode()
    if changes == [_UNCHANGED]:
        with suppress(OSError, UsageError):  # it is missing, or a merge has left it in conflict
            kept = stored_text((folder / SUMMARY).read_bytes(), folder / SUMMARY).encode()
            if kept.startswith(head):
                return kept
    waived = [f"{f.part} {f.name}: {f.message}" for f in verdict.findings if f.message.startswith(ACCEPTED)]
    return head + "".join(f"{_ITEM.fill(markdown_text(line))}\n" for line in (*changes, *waived)).encode()


def _what_changed(old: Results, verdict: Verdict) -> list[str]:
    new = verdict.results
    was, now = (
        r.settings.keywords() | {"seed": r.settings.seed, "until": r.settings.until} for r in (old, new)
    )
    causes = verdict.figures.get("changes")
    causes = changes_since(old, new, None) if causes is None else causes
    causes = [*causes, *differences(was, now), *platform_changes(old, new)]
    before, after = old.by_problem(), new.by_problem()
    changed = [name for name in before | after if not _are_alike(before.get(name, []), after.get(name, []))]
    lines = [f"Changed since the baseline before: {'; '.join(causes)}."] if causes else []
    for name in changed[:_PROBLEMS_SHOWN]:
        lines.append(f"{name}: {_score(before.get(name))} before, and {_score(after.get(name))} now.")
    if changed[_PROBLEMS_SHOWN:]:
        lines.append(f"The runs also changed on {first_few(changed[_PROBLEMS_SHOWN:], _PROBLEMS_SHOWN)}.")
    return lines if changed else [*lines, _UNCHANGED]


def _are_alike(old: Sequence[Record], new: Sequence[Record]) -> bool:
    return len(old) == len(new) and not any(map(run_differences.change, new, old))


def _score(records: Sequence[Record] | None) -> str:
    if not records:
        return "no runs"
    summary = summarise(records)
    rate = "" if summary.successes is None else f"{summary.successes}/{summary.runs} successes and "
    if summary.median is not None and summary.median < math.inf:
        return f"{rate}a median of {evaluations(summary.median)} evaluations"
    return f"{rate}a median f of {final_value(summary.median_f)}"
