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
_CAPITALS = "GAMMA|DELTA|THETA|LAMDA|XI|PI|SIGMA|UPSILON|PHI|PSI|OMEGA"
_GREEK = re.compile(rf"GREEK (?:SMALL LETTER (?!OMI)(\w+)|CAPITAL LETTER ({_CAPITALS}))")
# A tabular cannot break across pages, and one of the article class holds 50 small lines.
_LINES = 45


def _character(character: str) -> str:
    if greek := _GREEK.fullmatch(unicodedata.name(character, "")):
        name = greek[1].lower() if greek[1] else greek[2].title()
        return f"$\\{name.replace('amda', 'ambda')}$"
    return _ESCAPES.get(character, character)


def escape(text: str) -> str:
    """Keep text as text, with a true minus before numbers."""
    text = re.sub(r"(?<![^ (=])-(?=\d)", "\N{MINUS SIGN}", text)
    return re.sub("-(?=-)", "-{}", "".join(map(_character, text)))


def paragraph(text: str) -> str:
    """Set a paragraph that no long word can push into the margin."""
    parts = re.split(r"(?<=\S{30})(?=\S)", text)
    broken = r"\allowbreak{}".join(map(escape, parts))
    return rf"{{\small\raggedright\noindent {broken}\par}}"


def _cell(lines: list[str], align: str) -> str:
    text = r" \\ ".join(map(escape, lines))
    if len(lines) == 1:
        return text
    return rf"\begin{{tabular}}[t]{{@{{}}{align}@{{}}}}{text}\end{{tabular}}"


def _row(row: Row, count: int) -> str:
    name, *cells = (_cell(cell, "r" if j else "l") for j, cell in enumerate(row))
    if len(row) < count:
        cells = [rf"\multicolumn{{{count - 1}}}{{c@{{}}}}{{{_cell(row[1], 'c')}}}"]
    return " & ".join([name, *cells]) + r" \\"


def _pages(rows: list[Row], room: int) -> Iterator[list[Row]]:
    page: list[Row] = []
    used = 0
    for row in rows:
        height = max(map(len, row))
        if page and used + height > room:
            yield page
            page, used = [], 0
        page.append(row)
        used += height
    yield page


def tabulars(rows: list[Row], has_header: bool, title: str) -> Iterator[str]:
    """Yield a table in as many pieces as it takes to fit the pages of an article."""
    heading = ARTICLE.wrap(title, ARTICLE.width) if title else []
    for block in ARTICLE.blocks(rows):
        count, top, room = max(map(len, block)), [], _LINES - len(heading)
        if title:
            centred = _cell(heading, "c")
            top += [rf"\multicolumn{{{count}}}{{@{{}}c@{{}}}}{{{centred}}} \\", r"\midrule"]
        if has_header:
            top += [_row(block[0], count), r"\midrule"]
            room -= max(map(len, block.pop(0)))
        for page in _pages(block, room):
            yield "\n".join(
                [
                    rf"{{\small\setlength{{\tabcolsep}}{{{ARTICLE.gap / 2:g}pt}}\noindent",
                    rf"\begin{{tabular}}{{@{{}}l{'r' * (count - 1)}@{{}}}}",
                    r"\toprule",
                    *top,
                    *(_row(row, count) for row in page),
                    r"\bottomrule",
                    r"\end{tabular}}",
                ]
            )
