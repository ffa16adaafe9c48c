"""Text and tables as LaTeX that needs only the booktabs package."""

import re
import unicodedata
from collections.abc import Iterator

from .layout import ARTICLE, Row

_ESCAPES = {
    **{character: "\\" + character for character in "&%$#_{}"},
    # After a line break, these would be read as its arguments.
    **{character: f"{{{character}}}" for character in "[*"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\texttt{\char34}",
    "\N{MINUS SIGN}": "$-$",
    "\N{LESS-THAN OR EQUAL TO}": r"$\leq$",
    "\N{GREATER-THAN OR EQUAL TO}": r"$\geq$",
}
# The Greek letters that LaTeX has commands for: not omicron, and not the capitals that look
# like Latin ones. Unicode spells lambda "LAMDA".
_CAPITALS = "GAMMA|DELTA|THETA|LAMDA|XI|PI|SIGMA|UPSILON|PHI|PSI|OMEGA"
_GREEK = re.compile(rf"GREEK (?:SMALL LETTER (?!OMI)(\w+)|CAPITAL LETTER ({_CAPITALS}))")
# A tabular cannot break across pages. A page of the article class holds 50 small lines,
# and some are left for the rules.
_LINES_PER_PAGE = 45


def _escape_character(character: str) -> str:
    if greek := _GREEK.fullmatch(unicodedata.name(character, "")):
        name = greek[1].lower() if greek[1] else greek[2].title()
        return f"$\\{name.replace('amda', 'ambda')}$"
    return _ESCAPES.get(character, character)


def escape(text: str) -> str:
    """Return LaTeX that prints `text` literally, with a true minus sign before numbers."""
    text = re.sub(r"(?<![^ (=])-(?=\d)", "\N{MINUS SIGN}", text)
    # TeX would join consecutive hyphens into a dash.
    return re.sub("-(?=-)", "-{}", "".join(map(_escape_character, text)))


def paragraph(text: str) -> str:
    """Return a paragraph in which very long words may break, to stay out of the margin."""
    parts = re.split(r"(?<=\S{30})(?=\S)", text)
    broken = r"\allowbreak{}".join(map(escape, parts))
    return rf"{{\small\raggedright\noindent {broken}\par}}"


def _format_cell(lines: list[str], align: str) -> str:
    """Return one cell. Several lines are stacked in a tabular of their own."""
    text = r" \\ ".join(map(escape, lines))
    if len(lines) == 1:
        return text
    return rf"\begin{{tabular}}[t]{{@{{}}{align}@{{}}}}{text}\end{{tabular}}"


def _format_row(row: Row, column_count: int) -> str:
    """Return one row. A single value is centred across all the columns of values."""
    name, *cells = (_format_cell(cell, "r" if j else "l") for j, cell in enumerate(row))
    if len(row) < column_count:
        cells = [
            rf"\multicolumn{{{column_count - 1}}}{{c@{{}}}}{{{_format_cell(row[1], 'c')}}}"
        ]
    return " & ".join([name, *cells]) + r" \\"


def _split_into_pages(rows: list[Row], max_lines: int) -> Iterator[list[Row]]:
    """Yield the rows in groups of at most `max_lines` lines."""
    page: list[Row] = []
    lines_used = 0
    for row in rows:
        height = max(map(len, row))
        if page and lines_used + height > max_lines:
            yield page
            page, lines_used = [], 0
        page.append(row)
        lines_used += height
    yield page


def tabulars(rows: list[Row], has_header: bool, title: str) -> Iterator[str]:
    """Yield a table in as many pieces as it takes to fit the pages of an article."""
    heading = ARTICLE.wrap(title, ARTICLE.width) if title else []
    for block in ARTICLE.fit_table(rows):
        column_count = max(map(len, block))
        max_lines = _LINES_PER_PAGE - len(heading)
        # The title and the header are repeated on every page.
        top = []
        if title:
            centred = _format_cell(heading, "c")
            top += [
                rf"\multicolumn{{{column_count}}}{{@{{}}c@{{}}}}{{{centred}}} \\",
                r"\midrule",
            ]
        if has_header:
            top += [_format_row(block[0], column_count), r"\midrule"]
            max_lines -= max(map(len, block.pop(0)))
        for page in _split_into_pages(block, max_lines):
            yield "\n".join(
                [
                    rf"{{\small\setlength{{\tabcolsep}}{{{ARTICLE.gap / 2:g}pt}}\noindent",
                    rf"\begin{{tabular}}{{@{{}}l{'r' * (column_count - 1)}@{{}}}}",
                    r"\toprule",
                    *top,
                    *(_format_row(row, column_count) for row in page),
                    r"\bottomrule",
                    r"\end{tabular}}",
                ]
            )
