"""statsmodels' tables, made to fit the page and to keep users' text as text."""

import csv
import html
import io
import math
import re
from collections.abc import Iterable, Sequence
from itertools import zip_longest
from typing import Any

from statsmodels.iolib import summary, table

from . import latex
from .layout import TERMINAL, Row

WIDTH = int(TERMINAL.width)
Cell = str | tuple[str, ...]

# Notebooks would otherwise typeset whatever lies between two dollar signs.
_NO_MATH = '<div class="tex2jax_ignore mathjax_ignore">\n{}\n</div>'


def format_significant(value: float, digits: int = 4) -> str:
    """Spell a number of any size to so many significant digits."""
    if not math.isfinite(value):
        return "n/a" if math.isnan(value) else str(value)
    if value == 0:
        return "0"
    scientific = f"{value:.{digits - 1}e}"
    power = int(scientific.partition("e")[2])
    return f"{value:.{max(digits - 1 - power, 0)}f}" if -4 < power < 6 else scientific


def rounded(value: float, decimals: int = 3) -> str:
    """Spell a number of known size to so many decimals; large ones need fewer."""
    if abs(value) < 100:
        return f"{round(value, decimals) + 0.0:.{decimals}f}"
    return format_significant(value, 3)


def bracketed(error: float, decimals: int = 3) -> str:
    """Spell a standard error; nothing where there is none or the value is fixed."""
    if not error > 0:
        return ""
    is_visible = round(error, decimals)
    return f"({rounded(error, decimals) if is_visible else format_significant(error, 1)})"


def _line(text: Any) -> str:
    return " ".join(str(text).split())


def _lines(cell: Cell) -> list[str]:
    return [*filter(None, map(_line, cell if isinstance(cell, tuple) else [cell]))] or [""]


def _padding(text: str, width: float) -> str:
    return " " * int(width - TERMINAL.measure(text))


def _centred(title: str) -> list[str]:
    lines = TERMINAL.wrap(title, WIDTH) if title else []
    return [_padding(line, (WIDTH + TERMINAL.measure(line)) / 2) + line for line in lines]


def _text_rows(rows: list[Row]) -> list[str]:
    """Set each row at the full width: its name on the left, and the rest on the right."""
    count, found = max(map(len, rows)), []
    columns = list(zip(*(row for row in rows if len(row) == count), strict=True))
    widths = [TERMINAL.widest(column) for column in columns[1:]]
    spare = WIDTH - TERMINAL.widest([row[0] for row in rows]) - sum(widths)
    gap = " " * int(min(spare // len(widths), 4))
    span = sum(widths) + len(gap) * (len(widths) - 1)
    for row in rows:
        lines = []
        for name, *cells in zip_longest(*row, fillvalue=""):
            if len(row) == count > 2:
                cells = [_padding(c, w) + c for c, w in zip(cells, widths, strict=True)]
            rest = gap.join(cells)
            if len(row) < count:
                # Flush right, a shared value would read as the last column's.
                rest += _padding(rest, (span + TERMINAL.measure(rest)) / 2)
            # A final mark keeps empty last cells in the measure.
            lines.append((name + _padding(f"{name}{rest}|", WIDTH + 1) + rest).rstrip())
        found.append("\n".join(lines))
    return found


def _csv(rows: Iterable[Sequence[str]]) -> str:
    out = io.StringIO()
    csv.writer(out, lineterminator="\n").writerows(rows)
    return out.getvalue()


class Table(table.SimpleTable):
    """A table of text whose first column names its rows.

    A cell may be a tuple of lines, and a row with one value spans the columns. As text
    and as LaTeX, a table that is too wide wraps its cells, and then splits its columns.
    """

    def __init__(
        self,
        rows: Sequence[Sequence[Cell]],
        headers: Sequence[Cell] | None = None,
    ) -> None:
        self._arguments, self._has_header = (rows, headers), bool(headers)
        self._rows = [list(map(_lines, row)) for row in [*filter(None, [headers]), *rows]]
        self._count = max(map(len, self._rows))
        super().__init__(self._flat())

    def __reduce__(self) -> tuple[Any, ...]:
        return Table, self._arguments

    def _flat(self) -> list[list[str]]:
        """Return one line for each cell, with a spanning value in every column."""
        rows = [[" ".join(cell) for cell in row] for row in self._rows]
        return [row + row[-1:] * (self._count - len(row)) for row in rows]

    def as_text(self, **options: Any) -> str:
        """Return the table as plain text."""
        lines = _centred(self.title)
        for block in TERMINAL.blocks(self._rows):
            rows = _text_rows(block)
            if self._has_header:
                rows.insert(1, "-" * WIDTH)
            lines += ["=" * WIDTH, *rows]
        return "\n".join([*lines, "=" * WIDTH])

    def as_html(self, **options: Any) -> str:
        """Return the table as HTML."""
        lines = [f"<caption>{html.escape(self.title)}</caption>"] if self.title else []
        for i, row in enumerate(self._rows):
            name, *cells = ("<br>".join(map(html.escape, cell)) for cell in row)
            tag = "th" if self._has_header and not i else "td"
            span = f' colspan="{self._count - 1}"' if len(row) < self._count else ""
            style = f'style="text-align: {"center" if span else "right"}"'
            rest = "".join(f"<{tag}{span} {style}>{cell}</{tag}>" for cell in cells)
            weight = "" if tag == "th" else "; font-weight: normal"
            line = f'<tr><th style="text-align: left{weight}">{name}</th>{rest}</tr>'
            lines.append(f"<thead>{line}</thead>" if tag == "th" else line)
        start = '<table class="simpletable" style="min-width: 42em; margin: 1em 0">'
        return _NO_MATH.format("\n".join([start, *lines, "</table>"]))

    def as_latex_tabular(self, center: bool = True, **options: Any) -> str:
        """Return the table as LaTeX, for the booktabs package."""
        # SimpleTable escapes only some characters, and only in some cells.
        pieces = latex.tabulars(self._rows, self._has_header, self.title)
        text = "\n\n\\medskip\n".join(pieces)
        return f"\\begin{{center}}\n{text}\n\\end{{center}}" if center else text

    def as_csv(self, **options: Any) -> str:
        """Return the table as comma-separated values."""
        return _csv(self._flat())

    def as_markdown(self) -> str:
        """Return the table as Markdown."""
        lines = [[""] * self._count] * (not self._has_header) + [
            [html.escape(re.sub(r"([\\`*_\[\]|$~])", r"\\\1", c), quote=False) for c in row]
            for row in self._flat()
        ]
        lines.insert(1, [":--"] + ["--:"] * (self._count - 1))
        return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def _html_paragraphs(paragraphs: Iterable[str]) -> str:
    style = 'style="max-width: 42em; overflow-wrap: anywhere"'
    return "\n".join(f"<p {style}>{html.escape(text)}</p>" for text in paragraphs)


class Summary(summary.Summary):
    """A title, paragraphs of findings, tables, and numbered notes."""

    def __init__(
        self,
        tables: Sequence[Table],
        notes: Sequence[str],
        *,
        title: str = "",
        findings: Sequence[str] = (),
    ) -> None:
        super().__init__()
        self.tables, self._title = list(tables), _line(title)
        self._findings = list(map(_line, findings))
        wrapped = (
            f"[{i}] " + "\n    ".join(TERMINAL.wrap(_line(note), WIDTH - len(f"[{i}] ")))
            for i, note in enumerate(notes, 1)
        )
        self.extra_txt = "\n".join(["Notes:", *wrapped]) if notes else None

    def _notes(self) -> list[str]:
        return (self.extra_txt or "").replace("\n    ", " ").splitlines()

    def as_text(self) -> str:
        """Return the summary as plain text."""
        rule = "=" * WIDTH
        paragraphs = ("\n".join(TERMINAL.wrap(text, WIDTH)) for text in self._findings)
        parts = [*_centred(self._title), *[rule] * bool(self._title)]
        parts += ["\n\n".join(paragraphs)] * bool(self._findings)
        text = "\n".join([*parts, *(part.as_text() for part in self.tables)])
        text = text.replace(f"{rule}\n{rule}", rule)
        return f"{text}\n\n{self.extra_txt}" if self.extra_txt else text

    def as_html(self) -> str:
        """Return the summary as HTML."""
        title = f"<p><b>{html.escape(self._title)}</b></p>\n" * bool(self._title)
        return "\n".join(
            [
                _NO_MATH.format(title + _html_paragraphs(self._findings)),
                *(part.as_html() for part in self.tables),
                _NO_MATH.format(_html_paragraphs(self._notes())),
            ]
        )

    def as_latex(self) -> str:
        """Return the summary as LaTeX, for the booktabs package."""
        title = rf"\begin{{center}}\textbf{{{latex.escape(self._title)}}}\end{{center}}"
        return "\n\n".join(
            [
                *[title] * bool(self._title),
                *map(latex.paragraph, self._findings),
                *(part.as_latex_tabular() for part in self.tables),
                *map(latex.paragraph, self._notes()),
            ]
        )

    def as_csv(self) -> str:
        """Return the summary as comma-separated values."""
        opening = _csv([text] for text in [self._title, *self._findings] if text)
        parts = [opening, *(part.as_csv() for part in self.tables)]
        return "\n".join(filter(None, [*parts, _csv([text] for text in self._notes())]))
