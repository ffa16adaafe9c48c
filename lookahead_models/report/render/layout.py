"""Fit a table to a page, by wrapping its cells and then by splitting its columns."""

import math
import re
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

# A row is a list of cells, and a cell is a list of lines. The first cell is the row's name.
# If only one cell follows it, that cell spans all the other columns.
Row = list[list[str]]

# A line may break after a space or "=", between ")(", and within a long CamelCase name.
# An interval such as [0.1, 0.3] stays whole.
_BREAKS = re.compile(r"(?<=[ =])(?!-?[\d.]+\]$)|(?<=\))(?=\()|(?<=[a-z])(?=[A-Z][a-z]{4})")
# A row's name up to this many digits wide is not wrapped, nor a word of a value cut.
_NAME_COLUMN_DIGITS = 20
_VALUE_COLUMN_DIGITS = 17


class _ColumnWidths(NamedTuple):
    """The narrowest at which a column reads well, and its width with nothing wrapped."""

    minimum: float
    full: float


class Page(NamedTuple):
    """The width available to a table, the gap between columns, and each character's width.

    All three are in one unit: character cells in a terminal, and points in LaTeX.
    """

    width: float
    gap: float
    character_width: Callable[[str], float]

    def text_width(self, text: str) -> float:
        """Return the width of a line, without its trailing spaces."""
        if self.character_width is _terminal_width and text.isascii():
            # Measuring each character would take a third of the time of a summary.
            return len(text.rstrip())
        return sum(map(self.character_width, text.rstrip()))

    def widest_line(self, cells: Sequence[Sequence[str]]) -> float:
        """Return the width of the longest line in some cells."""
        return max((self.text_width(line) for cell in cells for line in cell), default=0)

    def _unbreakable_pieces(self, text: str, width: float) -> Iterator[str]:
        """Yield words. One too wide is cut at its underscores, and then into characters."""
        for word in _BREAKS.split(text):
            parts = [word] if self.text_width(word) <= width else re.split("(?<=_)", word)
            for part in parts:
                yield from [part] if self.text_width(part) <= width else list(part)

    def wrap(self, text: str, width: float) -> list[str]:
        """Break text into lines: between words if that is enough, else anywhere."""
        if self.text_width(text) <= width:
            return [text]
        lines = [""]
        for piece in self._unbreakable_pieces(text, width):
            if lines[-1] and self.text_width(lines[-1] + piece) > width:
                lines.append("")
            lines[-1] += piece
        return [line.strip() for line in lines]

    def _name_widths(self, cells: Sequence[Sequence[str]]) -> _ColumnWidths:
        full, digit = self.widest_line(cells), self.character_width("0")
        return _ColumnWidths(min(full, _NAME_COLUMN_DIGITS * digit), full)

    def _value_widths(self, cells: Sequence[Sequence[str]]) -> _ColumnWidths:
        words = [_BREAKS.split(line) for cell in cells for line in cell]
        longest_word, digit = self.widest_line(words), self.character_width("0")
        minimum = min(longest_word, _VALUE_COLUMN_DIGITS * digit)
        return _ColumnWidths(minimum, self.widest_line(cells))

    def _wrap_cells(self, rows: list[Row], columns: list[_ColumnWidths]) -> list[Row]:
        """Share the page's width among the columns, and wrap each cell to its column."""
        widths = [column.minimum for column in columns]
        spare = self.width - self.gap * (len(columns) - 1) - sum(widths)
        # Columns that need little more get their full width, and the others share the rest.
        shortfalls = [column.full - column.minimum for column in columns]
        for done, j in enumerate(sorted(range(len(columns)), key=shortfalls.__getitem__)):
            extra = min(shortfalls[j], spare // (len(columns) - done))
            # The margin keeps rounding from wrapping a line that fits exactly.
            widths[j] += extra + 1e-9
            spare -= extra
        spanning_widths = [widths[0], self.width - self.gap - widths[0]]

        def wrap_row(row: Row) -> Row:
            cell_widths = spanning_widths if len(row) == 2 else widths
            return [
                [part for line in cell for part in self.wrap(line, width)]
                for cell, width in zip(row, cell_widths, strict=True)
            ]

        return [wrap_row(row) for row in rows]

    def fit_table(self, rows: list[Row]) -> list[list[Row]]:
        """Split a table by columns until each part fits, repeating the rows' names."""
        count = max(map(len, rows))
        full_rows = [row for row in rows if len(row) == count]
        names = self._name_widths([row[0] for row in rows])
        values = [
            self._value_widths([row[j] for row in full_rows]) for j in range(1, count)
        ]
        for table_count in range(1, count):
            size = math.ceil(len(values) / table_count)
            groups = [slice(j, j + size) for j in range(0, len(values), size)]
            needed = max(
                sum(column.minimum + self.gap for column in values[group])
                for group in groups
            )
            if names.minimum + needed <= self.width:
                break
        return [
            self._wrap_cells(
                [row if len(row) < count else [row[0], *row[1:][group]] for row in rows],
                [names, *values[group]],
            )
            for group in groups
        ]


def _terminal_width(character: str) -> int:
    """Return 0 for a combining accent, 2 for a wide East Asian character, and else 1."""
    if character.isascii():
        return 1
    is_wide = unicodedata.east_asian_width(character) in "WF"
    return 0 if unicodedata.combining(character) else 1 + is_wide


# Upper bounds, in points, on the widths of characters in Computer Modern at \small size.
_POINTS = {
    **dict.fromkeys('0123456789acegovxyzkq$/*_{}\\~^"?', 4.9),
    **dict.fromkeys("0123456789", 4.63),
    **dict.fromkeys("bdhnpu", 5.15),
    **dict.fromkeys("fijl.,:;'!|[]` ", 3.1),
    **dict.fromkeys(".,il", 2.6),
    **dict.fromkeys("Irst()", 3.7),
    **dict.fromkeys("ABCDEFGHJKLNOPQRSTUVXYZw=+-<>&@", 7.3),
    **dict.fromkeys("m%#", 7.75),
}

TERMINAL = Page(width=78, gap=2, character_width=_terminal_width)
# The text of LaTeX's article class is 345 points wide. A character that is not listed is
# taken to be as wide as the widest.
ARTICLE = Page(width=344, gap=8, character_width=lambda c: _POINTS.get(c, 9.6))
