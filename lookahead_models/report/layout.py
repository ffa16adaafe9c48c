"""Fit a table to a page, by wrapping its cells and then by splitting its columns."""

import re
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

# A cell is its lines. A row with one cell after its name spans the other columns.
Row = list[list[str]]

_BREAKS = re.compile(r"(?<=[ =])|(?<=\))(?=\()|(?<=[a-z])(?=[A-Z][a-z]{4})")


class Page(NamedTuple):
    """The room for a table, the gap between its columns, and the width of a character."""

    width: float
    gap: float
    character: Callable[[str], float]

    def measure(self, text: str) -> float:
        """Return the width of a line."""
        return sum(map(self.character, text.rstrip()))

    def widest(self, cells: Sequence[Sequence[str]]) -> float:
        """Return the width of the longest line in some cells."""
        return max((self.measure(line) for cell in cells for line in cell), default=0)

    def _pieces(self, text: str, width: float) -> Iterator[str]:
        for word in _BREAKS.split(text):
            for part in [word] if self.measure(word) <= width else re.split("(?<=_)", word):
                yield from [part] if self.measure(part) <= width else part

    def wrap(self, text: str, width: float) -> list[str]:
        """Break text into lines: between words if that is enough, else anywhere."""
        if self.measure(text) <= width:
            return [text]
        lines = [""]
        for piece in self._pieces(text, width):
            if lines[-1] and self.measure(lines[-1] + piece) > width:
                lines.append("")
            lines[-1] += piece
        return [line.strip() for line in lines]

    def _limits(self, cells: Sequence[Sequence[str]], is_stub: bool) -> tuple[float, float]:
        """Return the least width at which a column reads well, and its full width."""
        digit, full = self.character("0"), self.widest(cells)
        words = self.widest([_BREAKS.split(line) for cell in cells for line in cell])
        return min(full, 20 * digit) if is_stub else min(words, 14 * digit), full

    def _wrapped(self, rows: list[Row], limits: list[tuple[float, float]]) -> list[Row]:
        spare = self.width - self.gap * (len(limits) - 1) - sum(low for low, _ in limits)
        widths = [low for low, _ in limits]
        # Columns that lack little are made whole, and the others share the rest.
        order = sorted(range(len(limits)), key=lambda j: limits[j][1] - limits[j][0])
        for done, j in enumerate(order):
            extra = min(limits[j][1] - widths[j], spare // (len(order) - done))
            widths[j], spare = widths[j] + extra + 1e-9, spare - extra
        span = [widths[0], self.width - self.gap - widths[0]]
        return [
            [
                [part for line in cell for part in self.wrap(line, width)]
                for cell, width in zip(row, span if len(row) == 2 else widths, strict=True)
            ]
            for row in rows
        ]

    def blocks(self, rows: list[Row]) -> list[list[Row]]:
        """Return as few tables as will fit, each with the rows' names."""
        count = max(map(len, rows))
        stub, *limits = (
            self._limits([row[j] for row in rows if not j or len(row) == count], not j)
            for j in range(count)
        )
        for size in (-(-len(limits) // n) for n in range(1, count)):
            parts = [slice(j, j + size) for j in range(0, len(limits), size)]
            needed = max(sum(low + self.gap for low, _ in limits[part]) for part in parts)
            if stub[0] + needed <= self.width:
                break
        return [
            self._wrapped(
                [row if len(row) < count else [row[0], *row[1:][part]] for row in rows],
                [stub, *limits[part]],
            )
            for part in parts
        ]


def _columns(character: str) -> int:
    if character.isascii():
        return 1
    is_wide = unicodedata.east_asian_width(character) in "WF"
    return 0 if unicodedata.combining(character) else 1 + is_wide


# Upper bounds on the widths of Computer Modern at 9 points, which is \small.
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

TERMINAL = Page(78, 2, _columns)
# The text of LaTeX's article class is 345 points wide.
ARTICLE = Page(344, 8, lambda character: _POINTS.get(character, 9.6))
