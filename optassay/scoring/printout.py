"""The verdict on a file of points or runs, as `score` prints it."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import Any

from optassay import problems
from optassay.judge.records import CLAIMED_VALUES, challenge_text
from optassay.problems.formulas.benchmark import Benchmark
from optassay.render.display import Displayed, Part, Prose
from optassay.render.tables import Table
from optassay.render.text import NOT_RECORDED, counted, first_few, number
from optassay.results.imported import is_recorded
from optassay.results.results import Results
from optassay.scoring.readers.rows import Place
from optassay.scoring.row_verdict import Scored
from optassay.scoring.score import ScoredFile
from optassay.stats.summary import claimed_in, has_counts

_ROWS_SHOWN = 500
_PLACES_SHOWN, _FILES_SHOWN = 8, 4
_WORDS = {True: "success", False: "misses the target", None: "no target"}
_NEAR = "within rounding of the optimum"


@dataclass(frozen=True, repr=False)
class Scores(Displayed):
    scored: ScoredFile
    folders: Mapping[Path, Results] = field(default_factory=dict)
    """Those that were written. Then the rows are runs, and one that misses its target is no fault."""

    @property
    def passed(self) -> bool:
        return not self.scored.unread and not any(map(self._fails, self.scored.points))

    def _fails(self, point: Scored) -> bool:
        return point.is_false or ((point.misses or point.refusal is not None) and not self.folders)

    def to_dict(self) -> dict[str, Any]:
        reading = self.scored.reading
        sheets = {}
        if len(reading.sheets) > 1 or any(reading.ignored_sheets.values()):
            sheets = {"sheets": {"read": reading.sheets, "ignored": list(reading.ignored_sheets)}}
        return {
            "protocol": vars(self.scored.rules),
            "passed": self.passed,
            "runs": [_as_dict(point) for point in self.scored.points],
            "unread": [
                {"line": row.place.number, "place": str(row.place), "error": row.error}
                for row in self.scored.unread
            ],
            "ignored_columns": reading.ignored_columns,
            "passed_over": [str(place) for place, has_numbers in reading.passed_over.items() if has_numbers],
            "ignored_files": reading.ignored_files,
            "remarks": list(self._remarks()),
            "folders": {str(folder): results.label for folder, results in self.folders.items()},
        } | sheets

    def parts(self) -> Sequence[Part]:
        points, unread = self.scored.points, self.scored.unread
        shown, note = points, ""
        if self.folders or len(points) > _ROWS_SHOWN:
            shown = _unlike(filter(self._fails, points))[:_ROWS_SHOWN]
            note = f"Only failing rows are shown, at most {_ROWS_SHOWN} and no repeats; --json has all."
        challenges = {point.record.problem: point.record for point in points if point.record.challenge}
        lines = [*map(challenge_text, challenges.values()), *self._findings(), *self._remarks()]
        lines += [f"{self._named([row.place])} was not scored: {row.error}" for row in unread[:_ROWS_SHOWN]]
        lines += self._account()
        parts: list[Part] = [self._table(shown, note)] if shown else []
        parts += map(Prose, [*lines, self._summary()])
        return [*parts, "", self._written()] if self.folders else parts

    def _table(self, shown: Sequence[Scored], note: str) -> Table:
        unit = shown[0].place.unit
        columns = {}
        if len({point.place.within for point in self.scored.points}) > 1:
            columns["File" if unit == "run" or len(self.scored.reading.paths) > 1 else "Sheet"] = [
                point.place.within for point in shown
            ]
        columns[unit.title()] = [str(point.place.number) for point in shown]
        if any(point.method for point in shown):
            columns["Method"] = [point.method or "" for point in shown]
        columns["Problem"] = [point.record.problem for point in shown]
        if unit != "run" and any(point.has_run_number for point in shown):
            columns["Run"] = [str(point.record.run) for point in shown]
        rows = [[*names, *_row(point)] for *names, point in zip(*columns.values(), shown, strict=True)]
        header = [*columns, "f", "Violation", "Verdict", "Claimed f"]
        if not any(row[-1] for row in rows):
            header, rows = header[:-1], [row[:-1] for row in rows]
        return Table(
            header, rows, note=note, keys=list(columns).index("Run" if unit == "run" else "Problem") + 1
        )

    def _findings(self) -> Iterator[str]:
        places: dict[str, list[Place]] = {}
        for point in self.scored.points:
            for text in _findings(point):
                places.setdefault(text, []).append(point.place)
        for text, where in islice(places.items(), _ROWS_SHOWN):
            yield f"{self._named(where)}: {text}"

    def _remarks(self) -> Iterator[str]:
        places: dict[str, list[Place]] = {}
        for point in self.scored.points:
            for remark in point.remarks:
                places.setdefault(remark, []).append(point.place)
        for remark, where in places.items():
            yield f"{'Every row' if len(where) == len(self.scored.points) else self._named(where)}: {remark}."
        yield from self.scored.on_names
        names = dict.fromkeys(p.problem.name for p in self.scored.points if isinstance(p.problem, Benchmark))
        if unproved := [name for name in names if problems.is_unproved(name)]:
            yield f"On {', '.join(unproved)}, f* is the best known value, and is not proved."

    def _account(self) -> Iterator[str]:
        """Of all in the file that is not a row's own cell."""
        reading = self.scored.reading
        if len(reading.paths) > 1:
            names = [path.name for path in reading.paths]
            yield f"{counted(len(names), 'file')} read: {first_few(names, _FILES_SHOWN)}"
        for cause in dict.fromkeys(reading.ignored_files.values()):
            names = [name for name, its_cause in reading.ignored_files.items() if its_cause == cause]
            yield f"{counted(len(names), 'file')} ignored ({cause}): {first_few(names, _FILES_SHOWN)}"
        if len(reading.sheets) > len(reading.paths) or reading.ignored_sheets:
            yield f"Sheets read: {', '.join(reading.sheets)}"
        if reading.ignored_sheets:
            ignored = (
                f"{name} ({cause or 'it has no table'})" for name, cause in reading.ignored_sheets.items()
            )
            yield f"Sheets ignored: {', '.join(ignored)}"
        if reading.passed_over:
            yield f"{self._named(list(reading.passed_over))}: taken as a title, a comment or prose."
        if reading.filled:
            yield f"{self._named(reading.filled)}: an empty problem or method is taken as the one before it."
        if reading.ignored_columns:
            yield f"Ignored columns: {', '.join(reading.ignored_columns)}"

    def _named(self, places: Sequence[Place]) -> str:
        """At the start of a sentence. The sheet is left out if only one was read."""
        first, some = places[0], places[:_PLACES_SHOWN]
        reading = self.scored.reading
        withins = list(dict.fromkeys(place.within for place in places))
        if len(withins) > 1 and len(places) > len(some):
            return f"{counted(len(places), first.unit)} of {first_few(withins, _FILES_SHOWN)}"
        if first.unit == "file" or len({(place.within, place.unit) for place in some}) > 1:
            text = ", ".join(map(str, some))
        else:
            text = f"{first.unit}{'s' * (len(places) > 1)} {', '.join(str(place.number) for place in some)}"
            if first.within and (len(reading.sheets) != 1 or len(reading.paths) > 1):
                text += f" of {first.within}"
        more = f" and {len(places) - len(some):,} more" if len(places) > len(some) else ""
        return text[0].upper() + text[1:] + more

    def _summary(self) -> str:
        points = self.scored.points
        trusted = sum(CLAIMED_VALUES in point.record.claimed for point in points)
        text = f"{counted(len(points), 'row' if trusted else 'point')} under {self.scored.rules.name}: "
        text += f"{sum(point.misses for point in points):,} miss the target"
        if unclear := sum(point.misses_by_digits for point in points):
            text += f" ({unclear:,} of them by less than their digits show)"
        if trusted < len(points):
            text += f", {sum(point.claim_differs for point in points):,} claim a wrong f"
        if impossible := sum(point.is_impossible for point in points):
            text += f", {impossible:,} claim an impossible f"
        if refused := sum(point.refusal is not None for point in points):
            text += f", {refused:,} have a value that is not allowed"
        if trusted:
            text += f"; {trusted:,} without x, and so only claimed"
        if near := sum(point.within_rounding for point in points):
            text += f"; {near:,} {_NEAR}, "
            text += "and stored as claimed successes" if self.folders else "but no success as printed"
        if self.scored.unread:
            text += f"; {counted(len(self.scored.unread), 'row')} could not be read"
        return text

    def _written(self) -> Table:
        rows = []
        for folder, results in self.folders.items():
            records = results.records
            lacking = [] if is_recorded(results, "budget") else ["budget"]
            lacking += [] if has_counts(records) else ["evaluations"]
            successes = str(sum(bool(record.success) for record in records))
            if all(record.success is None for record in records):
                successes = "-"
            counts = str(len(results.problems)), str(len(records)), successes
            rows.append(
                [str(folder), *counts, ", ".join(claimed_in(records)) or "-", ", ".join(lacking) or "-"]
            )
        header = ["Folder", "Problems", "Runs", "Successes", "Claimed", NOT_RECORDED.capitalize()]
        return Table(header, rows, "Results written, for `compare` and `check --baseline`", keys=1)


def _unlike(points: Iterable[Scored]) -> list[Scored]:
    """The first of each set of rows that would read the same, but for their numbers."""
    firsts: dict[tuple[str | None, ...], Scored] = {}
    for point in points:
        firsts.setdefault((point.place.within, point.method, point.record.problem, *_row(point)), point)
    return list(firsts.values())


def _findings(point: Scored) -> Iterator[str]:
    if point.refusal is not None:
        yield f"{point.refusal}, at which the point is evaluated."
    if point.below_bound is not None:
        value = point.record.f if point.claimed_f is None else point.claimed_f
        yield point.below_bound.text(point.problem, value or 0.0)
    if point.fits is not None:
        yield (
            f"it does not fit {point.record.problem}, but fits {point.fits}, another formulation, whose "
            f"optimum is {problems.optimum(point.fits).f:.7g}. If that was meant, name it so."
        )


def _as_dict(point: Scored) -> dict[str, Any]:
    return point.record.as_dict() | {
        "method": point.method,
        "claimed_f": point.claimed_f,
        "claim_differs": point.claim_differs,
        "verdict": _verdict(point),
        "feasible_within_rounding": not point.record.feasible and point.stand_in is not None,
        "impossible": point.is_impossible,
        "below_lower_bound": None if point.below_bound is None else point.below_bound.lower_bound,
        "fits": point.fits,
        "not_allowed": point.refusal,
    }


def _verdict(point: Scored) -> str:
    record = point.record
    if record.impossible:
        return "impossible"
    if point.within_rounding:
        return _NEAR
    if record.faulted:
        return record.status
    return _WORDS[record.success] if record.feasible or point.stand_in is not None else "infeasible"


def _row(point: Scored) -> list[str]:
    record, verdict, claim = point.record, _verdict(point), ""
    values = number(record.f, 12), number(record.violation)
    if point.refusal is not None:
        verdict += ", once x is moved to allowed values"
    if CLAIMED_VALUES in record.claimed:
        if point.fits is not None:
            verdict = f"fits {point.fits}, not {record.problem}"
        verdict += "" if record.impossible else " (claimed)"
        return [values[0], "-" if record.feasible else values[1], verdict, ""]
    if point.stand_in is not None and not point.within_rounding:
        verdict += ", feasible within rounding"
    if point.claim_differs:
        claim = f"differs: {point.claimed_f!r}"
    elif point.is_impossible:
        claim = "impossible"
    elif point.claim_needs_rounding:
        claim = "agrees, within the rounding of x"
    elif point.claimed_f is not None:
        claim = "agrees"
    return [*values, verdict, claim]
