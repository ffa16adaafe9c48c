"""statsmodels' tables, made to keep users' text as text in every format."""

import csv
import html
import io
import math
import re
import textwrap
from collections.abc import Callable, Sequence
from typing import Any

from statsmodels.iolib import summary, table

WIDTH = 78

_LATEX = {
    **{character: "\\" + character for character in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
}
# Notebooks would otherwise typeset whatever lies between two dollar signs.
_NO_MATH = '<div class="tex2jax_ignore mathjax_ignore">\n{}\n</div>'


def latex_text(text: str) -> str:
    """Escape text for LaTeX."""
    return "".join(_LATEX.get(character, character) for character in text)


def _latex_row(row: Sequence[str]) -> str:
    name, *cells = map(latex_text, row)
    # A page is narrow, so words that every column shares are set once.
    if len(cells) > 1 and len(set(cells)) == 1 and re.search("[A-Za-z]{2}", cells[0]):
        cells = [rf"\multicolumn{{{len(cells)}}}{{c}}{{{cells[0]}}}"]
    return " & ".join([name, *cells]) + r" \\"


def markdown_text(text: str) -> str:
    """Escape text for a cell of a Markdown table."""
    return html.escape(re.sub(r"([\\`*_\[\]|$~])", r"\\\1", text), quote=False)


def figure(value: float) -> str:
    """Spell a number for a table."""
    if math.isnan(value):
        return "n/a"
    if math.isinf(value) or 1e-13 < abs(value) < 1e-3 or abs(value) >= 1e6:
        return f"{value:.3e}"
    return f"{round(value, 4) + 0.0:.{4 if abs(value) < 1000 else 1}f}"


def rounded(value: float) -> str:
    """Spell a unit-free number, for which four decimals are enough."""
    return f"{round(value, 4) + 0.0:.4f}" if abs(value) < 1 else figure(value)


def bracketed(error: float) -> str:
    """Spell a standard error; nothing where there is none or the value is fixed."""
    return f"({rounded(error)})" if error > 0 else ""


class Table(table.SimpleTable):
    """A table of text whose first column names its rows."""

    def __init__(
        self,
        rows: Sequence[Sequence[str]],
        headers: Sequence[str] | None = None,
        title: str = "",
    ) -> None:
        def line(text: str) -> str:
            return " ".join(str(text).split())

        self._rows = [[line(cell) for cell in row] for row in rows]
        self._headers = None if headers is None else [line(cell) for cell in headers]
        self._title = line(title)
        super().__init__(**self._arguments(str))

    def __reduce__(self) -> tuple[Any, ...]:
        return Table, (self._rows, self._headers, self._title)

    def _arguments(self, escape: Callable[[str], str]) -> dict[str, Any]:
        lines = [*self._rows, *filter(None, [self._headers])]
        widths = [max(map(len, column)) + 1 for column in zip(*lines, strict=True)]
        widths[0] += max(WIDTH - sum(widths) - len(widths) + 1, 0)
        return {
            "data": [[escape(cell) for cell in row[1:]] for row in self._rows],
            "headers": self._headers and [escape(cell) for cell in self._headers[1:]],
            "stubs": [escape(row[0]) for row in self._rows],
            "title": escape(self._title),
            "txt_fmt": {
                "data_aligns": "r",
                "header_align": "r",
                "colwidths": widths,
                "table_dec_below": "=",
            },
        }

    def as_html(self, **options: Any) -> str:
        """Return the table as HTML."""
        plain = table.SimpleTable(**self._arguments(html.escape))
        return _NO_MATH.format(plain.as_html(**options))

    def as_latex_tabular(self, center: bool = True, **options: Any) -> str:
        """Return the table as LaTeX, for the booktabs package."""
        # SimpleTable escapes only some characters, and only in some cells.
        rows = [_latex_row(row) for row in self._rows]
        if self._headers:
            rows[:0] = [_latex_row(self._headers), r"\midrule"]
        count = len(self._rows[0])
        if self._title:
            rows[:0] = [
                rf"\multicolumn{{{count}}}{{c}}{{{latex_text(self._title)}}} \\",
                r"\midrule",
            ]
        lines = [
            rf"\begin{{tabular}}{{l{'r' * (count - 1)}}}",
            r"\toprule",
            *rows,
            r"\bottomrule",
            r"\end{tabular}",
        ]
        return "\n".join([r"\begin{center}", *lines, r"\end{center}"] if center else lines)

    def as_csv(self, **options: Any) -> str:
        """Return the table as comma-separated values."""
        out = io.StringIO()
        csv.writer(out, lineterminator="\n").writerows(
            [*filter(None, [self._headers]), *self._rows]
        )
        return out.getvalue()

    def as_markdown(self) -> str:
        """Return the table as Markdown."""
        count = len(self._rows[0])
        lines = [
            [markdown_text(c) for c in row]
            for row in [self._headers or [""] * count, *self._rows]
        ]
        lines.insert(1, [":--"] + ["--:"] * (count - 1))
        return "\n".join(f"| {' | '.join(line)} |" for line in lines)


class Summary(summary.Summary):
    """Tables followed by numbered notes."""

    def __init__(self, tables: Sequence[Table], notes: Sequence[str]) -> None:
        super().__init__()
        self.tables = list(tables)
        wrapped = (
            textwrap.fill(
                f"[{i}] {note}", WIDTH, subsequent_indent="    ", break_on_hyphens=False
            )
            for i, note in enumerate(notes, 1)
        )
        self.extra_txt = "\n".join(["Notes:", *wrapped]) if notes else None

    def _paragraphs(self) -> list[str]:
        return (self.extra_txt or "").replace("\n    ", " ").splitlines()

    def as_html(self) -> str:
        """Return the summary as HTML."""
        notes = "\n".join(f"<p>{html.escape(text)}</p>" for text in self._paragraphs())
        return "\n".join(
            [*(part.as_html() for part in self.tables), _NO_MATH.format(notes)]
        )

    def as_latex(self) -> str:
        """Return the summary as LaTeX, for the booktabs package."""
        notes = [rf"\noindent {latex_text(text)}" for text in self._paragraphs()]
        return "\n\n".join([*(part.as_latex_tabular() for part in self.tables), *notes])
