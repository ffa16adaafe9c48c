"""Subclasses of statsmodels' `SimpleTable` and `Summary`.

They fit the width of the page, and escape users' text in HTML and LaTeX.
"""

import csv
import html
import io
import re
from collections.abc import Iterable, Sequence
from itertools import zip_longest
from typing import Any

from statsmodels.iolib import summary, table

from . import latex
from .formats import POWER_OF_TEN, Symbolic
from .layout import TERMINAL, Row

WIDTH = int(TERMINAL.width)
# The most spaces between two columns of plain text.
_MAX_GAP = 4
# One line of text, or several.
Cell = str | Symbolic | tuple[str, ...]

# Notebooks would otherwise typeset whatever lies between two dollar signs.
_NO_MATHJAX = '<div class="tex2jax_ignore mathjax_ignore">\n{}\n</div>'


def _one_line(text: object) -> str:
    """Replace each run of white space, line breaks included, by one space."""
    return " ".join(str(text).split())


def _cell_lines(cell: Cell) -> list[str]:
    """Return the lines of a cell that are not blank, or one empty line."""
    lines = map(_one_line, cell if isinstance(cell, tuple) else [cell])
    return [line for line in lines if line] or [""]


def _typeset(cell: Cell) -> Cell:
    return cell.typeset if isinstance(cell, Symbolic) else cell


def _escape_html(text: str) -> str:
    """Return HTML that shows `text`, with raised powers of ten."""
    return POWER_OF_TEN.sub(r"&times;10<sup>\1</sup>", html.escape(text))


def _padding(text: str, width: float) -> str:
    """Return the spaces that bring `text` to `width` in a terminal."""
    return " " * int(width - TERMINAL.text_width(text))


def _centring(text: str, width: float) -> str:
    """Return the spaces on one side of `text` that centre it in `width`."""
    return _padding(text, (width + TERMINAL.text_width(text)) / 2)


def _title_lines(title: str) -> list[str]:
    lines = TERMINAL.wrap(title, WIDTH) if title else []
    return [_centring(line, WIDTH) + line for line in lines]


def _text_rows(rows: list[Row]) -> list[str]:
    """Return each row as full-width text: its name on the left, its values on the right."""
    count = max(map(len, rows))
    _, *columns = zip(*(row for row in rows if len(row) == count), strict=True)
    widths = [TERMINAL.widest_line(column) for column in columns]
    spare = WIDTH - TERMINAL.widest_line([row[0] for row in rows]) - sum(widths)
    gap = " " * int(min(spare // len(widths), _MAX_GAP))
    values_width = sum(widths) + len(gap) * (len(widths) - 1)
    texts = []
    for row in rows:
        lines = []
        for name, *cells in zip_longest(*row, fillvalue=""):
            if len(row) == count > 2:
                cells = [_padding(c, w) + c for c, w in zip(cells, widths, strict=True)]
            values = gap.join(cells)
            if len(row) < count:
                # Flush right, a spanning value would seem to belong to the last column.
                values += _centring(values, values_width)
            # Trailing spaces have no width, so a "|" makes blank last cells count.
            padding = _padding(f"{name}{values}|", WIDTH + 1)
            lines.append((name + padding + values).rstrip())
        texts.append("\n".join(lines))
    return texts


def _csv(rows: Iterable[Sequence[str]]) -> str:
    out = io.StringIO()
    # Spreadsheets read 1.5e-8 as a number.
    rows = ([POWER_OF_TEN.sub(r"e\1", cell) for cell in row] for row in rows)
    csv.writer(out, lineterminator="\n").writerows(rows)
    return out.getvalue()


def _escape_markdown(text: str) -> str:
    return html.escape(re.sub(r"([\\`*_\[\]|$~])", r"\\\1", text), quote=False)


class Table(table.SimpleTable):
    """A table of text whose first column names its rows.

    A cell may be a tuple of lines, and a row with one value spans the columns. As text
    and as LaTeX, a table that is too wide wraps its cells, and then splits its columns.
    `notes` is a paragraph to go beneath it, and a rule goes above `rows[rule_above]`.
    """

    def __init__(
        self,
        rows: Sequence[Sequence[Cell]],
        headers: Sequence[Cell] | None = None,
        notes: str = "",
        rule_above: int | None = None,
    ) -> None:
        self._arguments = rows, headers, notes, rule_above
        self._has_header, self._notes = bool(headers), _one_line(notes)
        self._ruled_row = None if rule_above is None else rule_above + self._has_header
        all_rows = [headers, *rows] if headers else rows
        self._rows = [[_cell_lines(cell) for cell in row] for row in all_rows]
        self._typeset_rows = [
            [_cell_lines(_typeset(cell)) for cell in row] for row in all_rows
        ]
        self._column_count = max(map(len, self._rows))
        super().__init__(self._flat_rows())

    def __reduce__(self) -> tuple[Any, ...]:
        # Pickle would otherwise rebuild a table as the list that SimpleTable derives from.
        return Table, self._arguments

    def _flat_rows(self) -> list[list[str]]:
        """Return each cell as one line, and repeat a spanning value in every column."""
        rows = [[" ".join(cell) for cell in row] for row in self._rows]
        return [row + row[-1:] * (self._column_count - len(row)) for row in rows]

    def as_text(self, **options: Any) -> str:
        """Return the table as plain text."""
        lines = _title_lines(self.title)
        for block in TERMINAL.fit_table(self._rows):
            rows = _text_rows(block)
            if self._ruled_row is not None:
                rows.insert(self._ruled_row, "-" * WIDTH)
            if self._has_header:
                rows.insert(1, "-" * WIDTH)
            lines += ["=" * WIDTH, *rows]
        notes = TERMINAL.wrap(self._notes, WIDTH) if self._notes else []
        return "\n".join([*lines, "=" * WIDTH, *notes])

    def as_html(self, **options: Any) -> str:
        """Return the table as HTML."""
        lines = [f"<caption>{html.escape(self.title)}</caption>"] if self.title else []
        for i, row in enumerate(self._typeset_rows):
            name, *cells = ("<br>".join(map(_escape_html, cell)) for cell in row)
            tag = "th" if self._has_header and not i else "td"
            span = (
                f' colspan="{self._column_count - 1}"'
                if len(row) < self._column_count
                else ""
            )
            style = f'style="text-align: {"center" if span else "right"}"'
            rest = "".join(f"<{tag}{span} {style}>{cell}</{tag}>" for cell in cells)
            weight = "" if tag == "th" else "; font-weight: normal"
            rule = ' style="border-top: 1px solid"' if i == self._ruled_row else ""
            line = f'<tr{rule}><th style="text-align: left{weight}">{name}</th>{rest}</tr>'
            lines.append(f"<thead>{line}</thead>" if tag == "th" else line)
        start = '<table class="simpletable" style="min-width: 42em; margin: 1em 0">'
        notes = [_html_paragraphs([self._notes])] if self._notes else []
        return _NO_MATHJAX.format("\n".join([start, *lines, "</table>", *notes]))

    def latex_text(self) -> latex.TableText:
        """Return the cells as LaTeX is to set them, before they are escaped."""
        return latex.TableText(
            self._typeset_rows, self._has_header, self.title or "", self._ruled_row
        )

    def as_latex_tabular(self, center: bool = True, **options: Any) -> str:
        """Return the table as LaTeX, for the booktabs package."""
        # SimpleTable escapes only some characters, and only in some cells.
        text = latex.format_table(self.latex_text(), self._notes)
        return f"\\begin{{center}}\n{text}\n\\end{{center}}" if center else text

    def as_latex_float(self, caption: str, label: str | None) -> str:
        """Return the table as a LaTeX float, beneath its caption."""
        return latex.format_table(self.latex_text(), self._notes, _one_line(caption), label)

    def as_csv(self, **options: Any) -> str:
        """Return the table as comma-separated values."""
        return _csv(self._flat_rows())

    def as_markdown(self) -> str:
        """Return the table as Markdown."""
        lines = [[_escape_markdown(cell) for cell in row] for row in self._flat_rows()]
        if not self._has_header:
            # A Markdown table must have a header, even if it is blank.
            lines.insert(0, [""] * self._column_count)
        lines.insert(1, [":--"] + ["--:"] * (self._column_count - 1))
        text = "\n".join(f"| {' | '.join(line)} |" for line in lines)
        return f"{text}\n\n{_escape_markdown(self._notes)}" if self._notes else text


def _html_paragraphs(paragraphs: Iterable[str]) -> str:
    style = 'style="max-width: 42em; overflow-wrap: anywhere"'
    return "\n".join(f"<p {style}>{_escape_html(text)}</p>" for text in paragraphs)


def _latex_text(part: table.SimpleTable) -> latex.TableText:
    """Return the text of a summary's table, which may be one that the user added."""
    if isinstance(part, Table):
        return part.latex_text()
    rows = [[[_one_line(cell.data)] for cell in row] for row in part]
    # A table needs a column of values beside the names of its rows.
    rows = [row if len(row) > 1 else [*row, [""]] for row in rows]
    return latex.TableText(rows, part[0][-1].datatype == "header", part.title or "")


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
        self.tables, self._title = list(tables), _one_line(title)
        self._findings = list(map(_one_line, findings))
        wrapped = (
            f"[{i}] "
            + "\n    ".join(TERMINAL.wrap(_one_line(note), WIDTH - len(f"[{i}] ")))
            for i, note in enumerate(notes, 1)
        )
        self.extra_txt = "\n".join(["Notes:", *wrapped]) if notes else None

    def _notes(self) -> list[str]:
        """Return the notes unwrapped. They live in `extra_txt`, which users may add to."""
        return (self.extra_txt or "").replace("\n    ", " ").splitlines()

    def as_text(self) -> str:
        """Return the summary as plain text."""
        rule = "=" * WIDTH
        paragraphs = ("\n".join(TERMINAL.wrap(text, WIDTH)) for text in self._findings)
        parts = [*_title_lines(self._title), rule] if self._title else []
        if self._findings:
            parts.append("\n\n".join(paragraphs))
        text = "\n".join([*parts, *(part.as_text() for part in self.tables)])
        # Adjacent tables share one rule.
        text = text.replace(f"{rule}\n{rule}", rule)
        return f"{text}\n\n{self.extra_txt}" if self.extra_txt else text

    def as_html(self) -> str:
        """Return the summary as HTML."""
        title = f"<p><b>{html.escape(self._title)}</b></p>\n" if self._title else ""
        return "\n".join(
            [
                _NO_MATHJAX.format(title + _html_paragraphs(self._findings)),
                *(part.as_html() for part in self.tables),
                _NO_MATHJAX.format(_html_paragraphs(self._notes())),
            ]
        )

    def as_latex(self) -> str:
        """Return the summary as LaTeX, for the booktabs package."""
        tables = [_latex_text(part) for part in self.tables]
        notes = " ".join(self._notes())
        return latex.format_summary(self._title, self._findings, tables, notes)

    def as_csv(self) -> str:
        """Return the summary as comma-separated values."""
        preamble = _csv([text] for text in [self._title, *self._findings] if text)
        parts = [preamble, *(part.as_csv() for part in self.tables)]
        return "\n".join(filter(None, [*parts, _csv([text] for text in self._notes())]))
