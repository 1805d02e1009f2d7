"""A table as LaTeX that fits a page of one column or of two, with its caption and its label."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

from optassay.render.latex_text import breakable, ems, escaped, least_ems, line_count
from optassay.render.tables import Table

_BOLD = 1.16
"""How much wider bold text is."""
_PADDING = 3
"""Points on each side of a column."""
_GAP = 2
"""Points between two blocks of rows."""
_GAP_LINE = rf"\addlinespace[{_GAP}pt]"
_LEADING = 1.2
_CELL_LIMITS = (13.0, 10.0, 9.0, 8.5, 8.0, 7.0, 6.0, 5.0, 0.0)
"""Ems, beyond which a cell is wrapped. The smaller ones are tried before a table is split by columns."""
_SHORT = 25
"""A table of so many rows is kept in one piece, so that it may go into a float."""
_TEXT_HEIGHT, _CAPTION_HEIGHT = 540, 60
_FLOATS_A_FLUSH = 6
"""LaTeX holds a few dozen floats that wait for a page. After so many of one table, they are set."""


@dataclass(frozen=True)
class _Space:
    points: int
    """The size of the type."""
    width: float
    environment: str = ""


_ONE_COLUMN = [_Space(8, 345), _Space(7, 345)]
_SIDEWAYS = _Space(7, 540, "landscape")
"""The text block of `article` at 10 pt is 345 by 550 points, and larger at its other sizes."""
_TWO_COLUMNS = [
    _Space(8, 221, "table"),
    _Space(7, 221, "table"),
    _Space(8, 452, "table*"),
    _Space(7, 452, "table*"),
]
"""Those of `article` with `twocolumn` on A4 paper. They are wider on letter paper, and in IEEEtran."""


@dataclass(frozen=True)
class _Setting:
    """A table in one space, with its cells wrapped at one limit."""

    table: Table
    space: _Space
    limit: float
    folded: int = 0
    """So many leading columns are not set as columns, but in a heading over each group of rows."""

    @cached_property
    def widths(self) -> list[float]:
        """Of each column's text, in ems."""
        found = []
        for column, heading in enumerate(self.table.header):
            rows = range(len(self.table.rows))
            cells = {(self._text(row, column), (row, column) in self.table.best) for row in rows}
            sizes = (
                max(min(ems(text), self.limit), least_ems(text)) * (_BOLD if bold else 1)
                for text, bold in cells
            )
            found.append(max([least_ems(heading), *sizes]))
        return found

    @cached_property
    def panels(self) -> list[list[int]]:
        return [columns[self.folded :] for columns in self.table.panels(self._points(), self.space.width)]

    @property
    def fits(self) -> bool:
        return sum(self._points()) <= self.space.width

    @property
    def fits_a_page(self) -> bool:
        rows = [None, *range(len(self.table.rows))]
        tallest = max(sum(self.height(columns, row) for row in rows) for columns in self.panels)
        return tallest <= _TEXT_HEIGHT - _CAPTION_HEIGHT

    def _points(self) -> list[float]:
        points = [width * self.space.points + 2 * _PADDING for width in self.widths]
        return [0.0] * self.folded + points[self.folded :]

    def style(self) -> str:
        size = f"{{{self.space.points}}}{{{self.space.points * _LEADING:g}}}"
        return rf"\fontsize{size}\selectfont\setlength{{\tabcolsep}}{{{_PADDING}pt}}"

    def sides(self, columns: Sequence[int]) -> str:
        return "".join("l" if i in self.table.text_columns else "r" for i in columns)

    def head(self, columns: Sequence[int]) -> list[str]:
        return [r"\toprule", self.line(columns, None), r"\midrule"]

    def tabular(self, columns: Sequence[int], rows: Sequence[int]) -> list[str]:
        body = []
        for row in rows:
            if row != rows[0] and (self._starts_group(row) or self.starts_block(row)):
                body.append(_GAP_LINE)
            if self.folded and (row == rows[0] or self._starts_group(row)):
                body.append(rf"\multicolumn{{{len(columns)}}}{{l}}{{\textit{{{self._group(row)}}}}} \\")
            if self.table.has_totals and row == len(self.table.rows) - 1:
                body.append(r"\midrule")
            body.append(self.line(columns, row))
        return [
            rf"\begin{{tabular}}{{{self.sides(columns)}}}",
            *self.head(columns),
            *body,
            r"\bottomrule",
            r"\end{tabular}",
        ]

    def line(self, columns: Sequence[int], row: int | None) -> str:
        """The header is the row None."""
        return " & ".join(self._cell(row, column) for column in columns) + r" \\"

    def starts_block(self, row: int) -> bool:
        """Where several columns name a row, each new name in the first one starts a block."""
        rows = self.table.rows
        return self.table.keys > 1 and not self.folded and row > 0 and rows[row][0] != rows[row - 1][0]

    def height(self, columns: Sequence[int], row: int | None) -> float:
        """In points."""
        lines = max(line_count(self._text(row, i), self._room(row, i)) for i in columns)
        if row is not None and self._starts_group(row):
            lines += 1
        gap = _GAP if row is not None and self.starts_block(row) else 0
        return lines * self.space.points * _LEADING + 3 * (lines > 1) + gap

    def _group(self, row: int) -> str:
        """As in "g06, 5,000 evaluations"."""
        first, *others = self.table.rows[row][: self.folded]
        names = [f"{text} {self.table.header[i].lower()}" for i, text in enumerate(others, 1)]
        return escaped(", ".join([first, *names]))

    def _starts_group(self, row: int) -> bool:
        rows = self.table.rows
        return row > 0 and rows[row][: self.folded] != rows[row - 1][: self.folded]

    def _text(self, row: int | None, column: int) -> str:
        text = (self.table.header if row is None else self.table.rows[row])[column]
        return f"{text[:-1]}\N{MINUS SIGN}" if text.endswith(" -") else text  # a test's verdict

    def _room(self, row: int | None, column: int) -> float:
        """Ems of plain text, and a hair more for rounding."""
        return self.widths[column] / (_BOLD if (row, column) in self.table.best else 1) + 1e-9

    def _cell(self, row: int | None, column: int) -> str:
        text = self._text(row, column)
        is_wrapped = ems(text) > self._room(row, column)
        shown = breakable(text) if is_wrapped else escaped(text)
        if (row, column) in self.table.best:
            shown = rf"\textbf{{\boldmath {shown}}}" if "$\\" in shown else rf"\textbf{{{shown}}}"
        if not is_wrapped:
            return shown
        side = r"\raggedright" if column in self.table.text_columns else r"\raggedleft"
        width = f"{self.widths[column] * self.space.points:.1f}pt"
        return rf"\parbox[{'b' if row is None else 't'}]{{{width}}}{{{side}\strut {shown}\strut}}"


def latex(table: Table, label: str = "tab:table", columns: int = 1) -> str:
    """The caption, the table in as many parts as its size needs, and the note."""
    spaces = _TWO_COLUMNS if columns == 2 else _ONE_COLUMN + [_SIDEWAYS] * (len(table.rows) > _SHORT)
    setting = _best_setting(table, spaces, columns)
    packages = "the package booktabs" if columns == 2 else "the packages booktabs, longtable and lscape"
    lines = _in_floats(setting, label) if columns == 2 else _in_place(setting, label)
    return "\n".join([f"% {escaped(table.title)}. It needs {packages}.", *lines, ""])


def tabular(table: Table) -> str:
    """The table alone and whole, for a float, a size of type and a caption of the user's own."""
    setting = _Setting(table, _Space(10, 0), _CELL_LIMITS[0] * 3)
    lines = setting.tabular(range(len(table.header)), range(len(table.rows)))
    return "\n".join([f"% {escaped(table.title)}. It needs the package booktabs.", *lines]) + "%\n"


def _best_setting(table: Table, spaces: Sequence[_Space], columns: int) -> _Setting:
    """The first that fits whole. Failing that, the one of fewest panels, folded if it can be."""
    settings = []
    for limit in _CELL_LIMITS:
        settings += [_Setting(table, space, limit) for space in spaces]
        if columns == 2 and table.keys > 1:
            settings.append(_Setting(table, spaces[-1], limit, table.keys - 1))
    if columns == 1 and len(table.rows) <= _SHORT:  # it must stay within a page
        settings = [s for s in settings if s.limit == _CELL_LIMITS[0] or s.fits_a_page]
    whole = next((setting for setting in settings if setting.fits), None)
    widest = (setting for setting in settings if setting.space is spaces[-1])
    return whole or min(widest, key=lambda setting: (len(setting.panels), not setting.folded))


def _caption(table: Table, label: str) -> str:
    return rf"\caption{{{breakable(table.title)}}}\label{{{label}}}"


def _continued(label: str) -> str:
    return rf"\textbf{{Table~\ref{{{label}}}, continued}}"


def _in_floats(setting: _Setting, label: str) -> Iterator[str]:
    """Two columns allow no longtable, so a long table is cut into floats of a page at most."""
    table, environment = setting.table, setting.space.environment
    parts = [(columns, rows) for columns in setting.panels for rows in _pages(setting, columns)]
    for number, (columns, rows) in enumerate(parts, 1):
        yield rf"\begin{{{environment}}}[tp]"
        if number == 1:
            yield _caption(table, label)
        yield rf"\centering{setting.style()}"
        if number > 1:
            yield _continued(label) + r"\par"
        yield r"\smallskip"
        yield from setting.tabular(columns, rows)
        if number == len(parts) and table.note:
            yield rf"\par\smallskip\raggedright {breakable(table.note)}\par"
        yield rf"\end{{{environment}}}"
        if len(parts) >= _FLOATS_A_FLUSH and (number % _FLOATS_A_FLUSH == 0 or number == len(parts)):
            yield r"\clearpage"


def _pages(setting: _Setting, columns: Sequence[int]) -> list[list[int]]:
    """The rows of each, of about equal height. Each leaves room for the note."""
    space = setting.space
    note = line_count(setting.table.note, space.width / space.points) * space.points * _LEADING
    room = max(_TEXT_HEIGHT - _CAPTION_HEIGHT - setting.height(columns, None) - note, _TEXT_HEIGHT / 4)
    heights = [setting.height(columns, row) for row in range(len(setting.table.rows))]
    even = sum(heights) / (sum(heights) // room + 1)
    pages: list[list[int]] = [[]]
    used = 0.0
    for row, height in enumerate(heights):
        if pages[-1] and (used >= even or used + height > room):
            pages.append([])
            used = 0.0
        pages[-1].append(row)
        used += height
    return pages


def _in_place(setting: _Setting, label: str) -> Iterator[str]:
    """It does not float, so that a short one may go into a float of the user's own."""
    table, environment = setting.table, setting.space.environment
    yield rf"\begin{{{environment}}}" if environment else r"\par\begingroup"
    yield setting.style()
    for number, columns in enumerate(setting.panels):
        part = _long if len(table.rows) > _SHORT else _short
        yield from part(setting, columns, label, number == 0)
    if table.note:
        yield rf"{{\noindent\raggedright {breakable(table.note)}\par}}"
    yield rf"\end{{{environment}}}" if environment else r"\endgroup\medskip"


def _short(setting: _Setting, columns: Sequence[int], label: str, is_first: bool) -> Iterator[str]:
    """Within a float, which has a caption of its own, the title is a plain heading."""
    table = setting.table
    heading = rf"\textbf{{{breakable(table.title if is_first else f'{table.title}, continued')}}}\par"
    yield r"\par\medskip\noindent\begin{minipage}{\linewidth}\centering"
    if is_first:
        yield rf"\ifcsname @captype\endcsname{heading}\else"
        yield rf"{{\expandafter\def\csname @captype\endcsname{{table}}{_caption(table, label)}}}\fi"
    else:
        yield heading
    yield r"\smallskip"
    yield from setting.tabular(columns, range(len(table.rows)))
    yield r"\end{minipage}\par\smallskip"


def _long(setting: _Setting, columns: Sequence[int], label: str, is_first: bool) -> Iterator[str]:
    table = setting.table
    continued = rf"\multicolumn{{{len(columns)}}}{{c}}{{{_continued(label)}}} \\[3pt]"
    if not is_first:
        yield r"\addtocounter{table}{-1}"  # each longtable takes a number
    yield rf"\begin{{longtable}}{{{setting.sides(columns)}}}"
    yield _caption(table, label) + r" \\" if is_first else continued
    yield from [*setting.head(columns), r"\endfirsthead", continued, *setting.head(columns), r"\endhead"]
    yield from [r"\bottomrule", r"\endfoot"]
    for row in range(len(table.rows)):
        if setting.starts_block(row):
            yield _GAP_LINE
        yield setting.line(columns, row)
    yield r"\end{longtable}"
