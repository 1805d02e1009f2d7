"""Reading several files and folders as one import. Each file is read, or named as ignored."""

import os
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path

from optassay.errors import UsageError
from optassay.files import identity
from optassay.render.text import natural_order
from optassay.scoring.readers import matrices, matrix_names, sheets
from optassay.scoring.readers.file_names import method_and_problem
from optassay.scoring.readers.iohprofiler import is_iohprofiler, read_iohprofiler
from optassay.scoring.readers.rows import Place, Reading, Row
from optassay.scoring.readers.table_file import NoTable, read_tables

MAX_FILES = 10_000
_DATA = (".csv", ".tsv", ".xlsx")
_TABLES = (*_DATA, ".txt", ".md", ".tex", ".dat")
"""Of a folder's files, these are tried. The last four are often something else."""


@dataclass(frozen=True)
class Hints:
    """What the user has said of the files."""

    is_problem: Callable[[str], bool]
    only_problem: str | None
    protocol: str | None
    mark: str | None


_ARCHIVE = "an archive; unpack it"


def read(paths: Sequence[Path], hints: Hints) -> Reading:
    named = list({identity(path) or path: path for path in paths}.values())
    logs = [path for path in named if is_iohprofiler(path)]
    found = [file for path in named if path not in logs for file in _files(path)]
    files = list({identity(file) or file: file for file in found}.values())
    return _Import(named, logs, files, hints).read()


def _is_archive(path: Path) -> bool:
    return path.suffix.lower() == ".zip"


def _files(path: Path) -> list[Path]:
    if _is_archive(path):
        raise UsageError(f"{path} is {_ARCHIVE}, and name its folder")
    if not path.is_dir():
        return [path]
    files = list(islice(_walk(path), MAX_FILES + 1))
    if len(files) > MAX_FILES:
        raise UsageError(f"{path} has more than {MAX_FILES:,} files; score it in parts")
    return sorted(files, key=lambda file: natural_order(str(file)))


def _walk(folder: Path) -> Iterator[Path]:
    """Without hidden files and folders, and the copies that editors and archivers leave."""
    for parent, folders, names in os.walk(folder):
        folders[:] = [name for name in folders if not name.startswith((".", "__"))]
        kept = (
            Path(parent, name) for name in names if not (name.startswith((".", "~$")) or name.endswith("~"))
        )
        yield from filter(Path.is_file, kept)


class _Import:
    def __init__(self, named: list[Path], logs: list[Path], files: list[Path], hints: Hints) -> None:
        self._named, self._logs, self._hints = named, logs, hints
        pairs = {file: pair for file in files if (pair := matrix_names.pair_of(file)) and pair.is_whole}
        self._pairs = list(dict.fromkeys(pairs.values()))
        self._others = [file for file in files if file not in pairs]
        self._is_one = len(named) == 1 and not self._pairs and (bool(logs) or not named[0].is_dir())
        parents = [path.absolute().parent for path in [*logs, *files]]
        self._root = Path(os.path.commonpath(parents)) if parents else Path()
        self._whole = Reading(protocol=matrix_names.named_protocol(self._pairs))

    def read(self) -> Reading:
        self._check_sizes()
        for folder in self._logs:
            self._add(read_iohprofiler(folder, "" if self._is_one else self._name(folder)), folder)
        for pair in self._pairs:
            self._read_pair(pair)
        for file in self._others:
            self._read_table(file)
        if not self._whole.rows:
            ignored = "; ".join(dict.fromkeys(self._whole.ignored_files.values()))
            raise UsageError(
                f"{self._named[0]} has no runs to read{f' ({ignored})' if ignored else ''}. A folder "
                "without a file IOHprofiler_*.json needs tables, or matrices such as DE_RC17_F.txt with "
                "DE_RC17_CV.txt. IOHprofiler's older .info format is not read."
            )
        return self._whole

    def _check_sizes(self) -> None:
        """Before anything is read."""
        sizes = {file: file.stat().st_size for pair in self._pairs for file in (pair.f, pair.violation)}
        if large := [file for file, size in sizes.items() if size > matrices.MAX_BYTES]:
            limit = matrices.MAX_BYTES // 10**6
            raise UsageError(
                f"{large[0]} is larger than the limit of {limit} MB for a matrix; split its runs"
            )
        sizes |= {
            file: file.stat().st_size for file in self._others if self._is_tried(file) and file.is_file()
        }
        if not self._is_one and sum(sizes.values()) > sheets.MAX_BYTES:
            raise UsageError(
                f"these files are larger than the limit of {sheets.MAX_BYTES // 10**6} MB in all; "
                "score them in parts"
            )

    def _is_tried(self, file: Path) -> bool:
        return file in self._named or file.suffix.lower() in _TABLES

    def _name(self, path: Path) -> str:
        return path.absolute().relative_to(self._root).as_posix()

    def _read_pair(self, pair: matrix_names.Pair) -> None:
        hints = self._hints
        protocol = hints.protocol or self._whole.protocol
        cells = matrix_names.cells_of(pair, hints.is_problem, protocol, hints.only_problem)
        f, violation = (matrices.Matrix(path, self._name(path)) for path in (pair.f, pair.violation))
        if cells["problem"] in matrix_names.LEFT_OUT:
            cause = "RC34 to RC57 are not in the suite"
            self._whole.ignored_files |= dict.fromkeys([f.name, violation.name], cause)
            return
        try:
            self._add(matrices.read_pair(f, violation, cells, hints.mark), pair.f, pair.violation)
        except UsageError as error:
            if len(self._whole.rows) > sheets.MAX_ROWS:
                raise
            self._add_unread(pair.f, str(error))

    def _read_table(self, file: Path) -> None:
        hints, name = self._hints, "" if self._is_one else self._name(file)
        if not self._is_tried(file):
            self._whole.ignored_files[name] = _ARCHIVE if _is_archive(file) else "not a kind of table"
            return
        method, problem = method_and_problem(file.stem, file, hints.is_problem) or (None, None)
        if self._is_one and hints.only_problem:
            problem = None
        try:
            reading = read_tables(file, hints.is_problem, problem or hints.only_problem, hints.mark, name)
        except NoTable as error:
            self._without_table(file, error)
            return
        if method is not None and not self._is_one and not any("method" in r.cells for r in reading.rows):
            reading.rows = [replace(row, cells=row.cells | {"method": method}) for row in reading.rows]
        self._add(reading, file)

    def _without_table(self, file: Path, error: NoTable) -> None:
        """Beside matrices, a workbook without a header is their summary. Elsewhere it may hold lost runs."""
        cause = str(error)
        if pair := matrix_names.pair_of(file):
            missing = pair.violation if file == pair.f else pair.f
            cause = f"{file} seems to be a matrix, and needs {missing.name} beside it: f and CV go together"
        if file in self._named:
            raise UsageError(cause)
        if pair or (file.suffix.lower() in _DATA and not self._pairs):
            self._add_unread(file, cause)
        else:
            self._whole.ignored_files[self._name(file)] = "no header of a table"

    def _add_unread(self, file: Path, cause: str) -> None:
        self._add(Reading([Row(Place(0, self._name(file), "file"), error=cause)]), file)

    def _add(self, reading: Reading, *paths: Path) -> None:
        self._whole.extend(reading, paths)
        if len(self._whole.rows) > sheets.MAX_ROWS:
            raise UsageError(
                f"these files have more than {sheets.MAX_ROWS:,} runs in all; score them in parts"
            )
