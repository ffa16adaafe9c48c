"""Text and tables as LaTeX that needs only the booktabs package."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ...exceptions import LookaheadError
from .formats import POWER_OF_TEN
from .layout import ARTICLE, Page, Row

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
    "\N{SUPERSCRIPT TWO}": r"\textsuperscript{2}",
    "\N{SUBSCRIPT ZERO}": r"\textsubscript{0}",
}
# The Greek letters that LaTeX has commands for: not omicron, and not the capitals that look
# like Latin ones. Unicode spells lambda "LAMDA".
_CAPITALS = "GAMMA|DELTA|THETA|LAMDA|XI|PI|SIGMA|UPSILON|PHI|PSI|OMEGA"
_GREEK = re.compile(rf"GREEK (?:SMALL LETTER (?!OMI)(\w+)|CAPITAL LETTER ({_CAPITALS}))")
# A tabular cannot break across pages. A page of the article class holds 50 small lines,
# and some are left for the rules.
_LINES_PER_PAGE = 45
# Heights in points: of that page's text, of a rule with the space around it, and of the
# space below a paragraph.
_PAGE_HEIGHT, _RULE_HEIGHT, _PARAGRAPH_SKIP = 545, 5.5, 3
# Columns of numbers are this many points wide if there is room, so that those of
# successive tables line up.
_NUMBER_COLUMN = 40
# What would end, or be expanded within, the argument of \label.
_NOT_IN_LABELS = re.compile(r"[\\{}%#~$\n]")


class _Font(NamedTuple):
    """A size of type: its command, the points between its lines, and the page it sees."""

    command: str
    line_height: float
    page: Page


# From the largest down. In smaller type, a page holds more of the same characters.
_EIGHT_POINT_PAGE = ARTICLE._replace(width=1.08 * ARTICLE.width)
_SEVEN_POINT_PAGE = ARTICLE._replace(width=1.15 * ARTICLE.width)
_FONTS = (
    _Font(r"\small", 11, ARTICLE),
    _Font(r"\footnotesize", 9.5, _EIGHT_POINT_PAGE),
    _Font(r"\linespread{0.9}\footnotesize", 8.55, _EIGHT_POINT_PAGE),
    _Font(r"\linespread{1}\scriptsize", 8, _SEVEN_POINT_PAGE),
    _Font(r"\linespread{0.93}\scriptsize", 7.45, _SEVEN_POINT_PAGE),
)


class TableText(NamedTuple):
    """The text of a table. If it has a header, that is the first row.

    `ruled_row` is the number of a row to be set off from those above it by a rule.
    """

    rows: list[Row]
    has_header: bool
    title: str = ""
    ruled_row: int | None = None


def _escape_character(character: str) -> str:
    if greek := _GREEK.fullmatch(unicodedata.name(character, "")):
        name = greek[1].lower() if greek[1] else greek[2].title()
        return f"$\\{name.replace('amda', 'ambda')}$"
    return _ESCAPES.get(character, character)


def _escape_literally(text: str) -> str:
    text = re.sub(r"(?<![^ (=\[])-(?=\d)", "\N{MINUS SIGN}", text)
    # TeX would join consecutive hyphens into a dash.
    return re.sub("-(?=-)", "-{}", "".join(map(_escape_character, text)))


def escape(text: str) -> str:
    """Return LaTeX that prints `text`, with true minus signs and raised powers of ten."""
    # Splitting leaves the exponents at the odd positions.
    parts = map(_escape_literally, POWER_OF_TEN.split(text))
    return "".join(
        rf"$\times$10\textsuperscript{{{part}}}" if i % 2 else part
        for i, part in enumerate(parts)
    )


def _running_text(text: str) -> str:
    """Escape a paragraph, and let very long words break, to stay out of the margin."""
    return r"\allowbreak{}".join(map(escape, re.split(r"(?<=\S{30})(?=\S)", text)))


def _format_cell(lines: list[str], align: str) -> str:
    """Return one cell. Several lines are stacked in a tabular of their own."""
    text = r" \\ ".join(map(escape, lines))
    if len(lines) == 1:
        return text
    return rf"\begin{{tabular}}[t]{{@{{}}{align}@{{}}}}{text}\end{{tabular}}"


def _format_row(row: Row, aligns: str, shares: Sequence[float] = ()) -> str:
    """Return one row. A single value is centred across all the columns of values.

    `shares` sets the width of each cell, and so of its column, as a share of the line.
    """
    if len(row) < len(aligns):
        value = _format_cell(row[1], "c")
        spanning = rf"\multicolumn{{{len(aligns) - 1}}}{{c@{{}}}}{{{value}}}"
        return rf"{_format_cell(row[0], 'l')} & {spanning} \\"
    cells = [_format_cell(cell, align) for cell, align in zip(row, aligns, strict=True)]
    for j, share in enumerate(shares):
        cells[j] = rf"\makebox[{share:.4f}\linewidth][{aligns[j]}]{{{cells[j]}}}"
    return " & ".join(cells) + r" \\"


def _column_widths(rows: list[Row], page: Page) -> list[float]:
    """Return widths that fill the page, and are as equal as can be for the values."""
    count = max(map(len, rows))
    full_rows = [row for row in rows if len(row) == count]
    room = page.width - page.gap * (count - 1)
    widths = [page.widest_line([row[j] for row in full_rows]) for j in range(1, count)]
    available = room - page.widest_line([row[0] for row in rows])
    # The narrowest columns are widened to one level, the highest that there is room for.
    level = min(
        (available - sum(sorted(widths)[k:])) / k for k in range(1, len(widths) + 1)
    )
    # A value that spans the columns may need all of that room.
    if len(full_rows) == len(rows):
        level = min(level, _NUMBER_COLUMN)
    widths = [max(width, level) for width in widths]
    return [room - sum(widths), *widths]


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


class _Tabular(NamedTuple):
    """A tabular as wide as the line, without its outer rules."""

    aligns: str
    lines: list[str]

    def source(self, above: str = r"\toprule", below: str = r"\bottomrule") -> str:
        start = rf"\begin{{tabular}}{{@{{}}{self.aligns}@{{}}}}"
        return "\n".join(filter(None, [start, above, *self.lines, below, r"\end{tabular}"]))


def _tabulars(table: TableText, page: Page, other_lines: int = 0) -> Iterator[_Tabular]:
    """Yield a table in as many pieces as it takes to fit the pages of an article.

    Each leaves room on its page for `other_lines`.
    """
    heading = page.wrap(table.title, page.width) if table.title else []
    for block in page.fit_table(table.rows):
        count = max(map(len, block))
        # Numbers are flush right, unless they stand beneath text that is centred.
        has_spans = min(map(len, block)) < count
        aligns = "l" + ("c" if has_spans else "r") * (count - 1)
        shares = [width / page.width for width in _column_widths(block, page)]
        ruled = None if table.ruled_row is None else block[table.ruled_row]
        max_lines = _LINES_PER_PAGE - len(heading) - other_lines
        # The title and the header are repeated on every page.
        top = []
        if heading:
            centred = _format_cell(heading, "c")
            top += [rf"\multicolumn{{{count}}}{{@{{}}c@{{}}}}{{{centred}}} \\", r"\midrule"]
        if table.has_header:
            top += [_format_row(block[0], aligns, shares), r"\midrule"]
            max_lines -= max(map(len, block.pop(0)))
        for first, *others in _split_into_pages(block, max_lines):
            lines = [_format_row(first, aligns, () if table.has_header else shares)]
            for row in others:
                lines += [r"\midrule"] * (row is ruled) + [_format_row(row, aligns)]
            yield _Tabular(aligns, top + lines)


def _font_setup(font: _Font) -> str:
    """Return the commands that choose the type, and the gap between columns."""
    # Rounded down, so that the rounded widths of the columns cannot overfill the line.
    half_gap = font.page.gap / font.page.width / 2 - 1e-4
    return rf"{font.command}\setlength{{\tabcolsep}}{{{half_gap:.4f}\linewidth}}"


def _floats(pieces: Sequence[str], caption: str, label: str | None) -> Iterator[str]:
    """Yield a ``table`` environment for each piece, since one cannot break across pages."""
    if label is not None and _NOT_IN_LABELS.search(label):
        raise LookaheadError(
            f"label={label!r} is not a key that LaTeX can refer to. Leave out the "
            "characters \\ { } % # ~ and $, as in label='tab:lead'."
        )
    # A label takes its number from the caption, so it needs one, even if that is empty.
    heading = [rf"\caption{{{escape(caption)}}}", *[rf"\label{{{label}}}"] * bool(label)]
    for piece in pieces:
        lines = [r"\begin{table}[htbp]", r"\centering", *heading, r"\smallskip", piece]
        yield "\n".join([*lines, r"\end{table}"])
        # Later pieces keep the number of the first.
        heading = [r"\addtocounter{table}{-1}", r"\caption[]{(continued)}"]


def format_table(
    table: TableText, notes: str = "", caption: str = "", label: str | None = None
) -> str:
    """Return a table as wide as the line, as a float if it has a caption or a label."""
    font = _FONTS[0]
    other_lines = sum(len(ARTICLE.wrap(text, ARTICLE.width)) for text in (notes, caption))
    *others, last = _tabulars(table, font.page, other_lines)
    below = r"\bottomrule"
    if notes:
        cell = rf"\footnotesize\raggedright {_running_text(notes)}"
        spanning = rf"\multicolumn{{{len(last.aligns)}}}{{@{{}}p{{\linewidth}}@{{}}}}"
        below += f"\n{spanning}{{{cell}}}"
    sources = [*(piece.source() for piece in others), last.source(below=below)]
    pieces = [f"{{{_font_setup(font)}\\noindent\n{source}}}" for source in sources]
    if caption or label:
        return "\n\n".join(_floats(pieces, caption, label))
    return "\n\n\\medskip\n".join(pieces)


def _count_lines(table: TableText, page: Page) -> int:
    """Return the number of lines in a table, once its cells are wrapped."""
    heading = page.wrap(table.title, page.width) if table.title else []
    blocks = page.fit_table(table.rows)
    return sum(len(heading) + sum(max(map(len, row)) for row in rows) for rows in blocks)


def _fonts_for_one_page(
    paragraphs: Sequence[str], tables: Sequence[TableText], notes: str
) -> tuple[_Font, _Font] | None:
    """Return the largest type, for the body and the notes, that fits one page, if any."""
    rules = 1 + sum(1 + table.has_header + bool(table.title) for table in tables)
    fixed = rules * _RULE_HEIGHT + (len(paragraphs) + 1) * _PARAGRAPH_SKIP
    for body in _FONTS:
        # Notes are in the next smaller size, if there is one.
        small = next((font for font in _FONTS if font.page.width > body.page.width), body)
        lines = sum(len(body.page.wrap(text, body.page.width)) for text in paragraphs)
        lines += sum(_count_lines(table, body.page) for table in tables)
        note_lines = len(small.page.wrap(notes, small.page.width))
        height = fixed + lines * body.line_height + note_lines * small.line_height
        if height <= _PAGE_HEIGHT:
            return body, small
    return None


def format_summary(
    title: str, findings: Sequence[str], tables: Sequence[TableText], notes: str
) -> str:
    """Return a summary in one width, and on one page unless it has too many rows."""
    fonts = _fonts_for_one_page([title, *findings], tables, notes)
    body, small = fonts or _FONTS[:2]
    pieces = [piece for table in tables for piece in _tabulars(table, body.page)]
    if fonts:
        # On one page, adjacent tables share a rule.
        sources = [
            piece.source(
                "" if i else r"\toprule",
                r"\bottomrule" if piece is pieces[-1] else r"\midrule",
            )
            for i, piece in enumerate(pieces)
        ]
    else:
        sources = [piece.source() for piece in pieces]
    between = "\\par\\nointerlineskip\n" if fonts else "\\par\\medskip\n"
    parts = [rf"{{\centering\textbf{{{escape(title)}}}\par}}"] if title else []
    parts += [rf"{_running_text(text)}\par" for text in findings]
    parts.append(between.join(sources) + r"\par")
    if notes:
        parts.append(rf"{{{small.command} {_running_text(notes)}\par}}")
    setup = rf"\par{{{_font_setup(body)}\raggedright\setlength{{\parskip}}{{0pt}}"
    return "\n".join([setup, "\n\\smallskip\n".join(parts) + "}"])
