"""The five output formats."""

import csv
import io
import json
import textwrap
from collections.abc import Callable, Sequence
from typing import Any

import attrs

from tornbench.core.errors import unknown
from tornbench.engine.store.rows import COLUMNS, Row
from tornbench.report import escaping, paired
from tornbench.report.blocks import Block, blocks, legend

FORMATS = ("table", "markdown", "latex", "csv", "json")
WIDTH = 100


def render(rows: Sequence[Row], format: str = "table", with_pairs: bool = False) -> str:
    """Return the rows as text. Pairs follow them in tables, and replace them in CSV and JSON."""
    if format not in FORMATS:
        raise unknown("format", format, FORMATS)
    if format in ("csv", "json"):
        records, columns = [row.as_dict() for row in rows], COLUMNS
        if with_pairs:
            records = [attrs.asdict(pair) for pair in paired.pairs(rows)]
            columns = list(attrs.fields_dict(paired.Pair))
        columns = list(dict.fromkeys([*columns, *(key for record in records for key in record)]))
        records = [{column: record.get(column) for column in columns} for record in records]
        return (
            json.dumps(records, indent=1) + "\n" if format == "json" else as_csv(columns, records)
        )
    table, note = STYLES[format]
    parts = [*map(table, blocks(rows)), note(legend(rows) if rows else "There are no results.")]
    if with_pairs:
        tests = paired.pair_blocks(rows)
        nothing = "No paired test: it needs two schemes run at one rate."
        parts += [*map(table, tests), note(paired.LEGEND if tests else nothing)]
    preamble = "% Needs \\usepackage{booktabs}.\n" if format == "latex" else ""
    return preamble + "\n\n".join(parts) + "\n"


def as_csv(columns: Sequence[str], records: Sequence[dict[str, Any]]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    for values in (columns, *(record.values() for record in records)):
        writer.writerow(map(escaping.spreadsheet, values))
    return text.getvalue()


def _wrapped(text: str, indent: str = "", width: int = WIDTH) -> str:
    lines = textwrap.wrap(escaping.plain(text), width - len(indent), break_on_hyphens=False)
    return "\n".join(indent + line for line in lines)


def _heading_rows(block: Block) -> list[list[str]]:
    parts = [heading.rpartition("\n") for heading in block.headings]
    return [[part[i] for part in parts] for i in (0, 2) if any(part[i] for part in parts)]


def _tabulate(block: Block, rows: Sequence[Sequence[str]], style: Any, **options: Any) -> str:
    from tabulate import tabulate

    align = ["left"] * block.names + ["right"] * (len(block.headings) - block.names)
    align += ["left"] * (len(rows[0]) - len(align))
    return tabulate(rows, tablefmt=style, colalign=align, disable_numparse=True, **options)


def _plain(block: Block) -> str:
    """Fit the width by closing the gaps, then by moving the end of a long name to its own line."""
    from tabulate import simple_separated_format

    head = _heading_rows(block)
    rows = [list(map(escaping.plain, row)) for row in head + [line.cells for line in block.lines]]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    gap = 2 if sum(widths) + 2 * (len(widths) - 1) <= WIDTH else 1
    room = max(21, (WIDTH - sum(widths[block.names :]) - gap * (len(widths) - 1)) // block.names)
    body: list[list[str]] = []
    starts = []
    for row in rows:
        names = [_wrapped(name, width=room).split("\n") for name in row[: block.names]]
        starts.append(len(body))
        for i in range(max(map(len, names))):
            numbers = [cell if i == 0 else "" for cell in row[block.names :]]
            body.append([name[i] if i < len(name) else "" for name in names] + numbers)
    text = _tabulate(block, body, simple_separated_format(" " * gap)).split("\n")
    lines = [_wrapped(block.title), *text[: starts[len(head)]], "-" * max(map(len, text))]
    ends = [*starts[len(head) + 1 :], len(text)]
    for line, start, end in zip(block.lines, starts[len(head) :], ends, strict=True):
        lines += [*text[start:end], _wrapped(line.status, "  ")]
    return "\n".join(filter(None, [*lines, _wrapped(block.caveat)]))


def _markdown(block: Block) -> str:
    keep = len(block.headings) + any(line.status for line in block.lines)
    table = [[*block.headings, "status"], *([*line.cells, line.status] for line in block.lines)]
    head, *rows = ([escaping.markdown(cell) for cell in row[:keep]] for row in table)
    parts = [f"**{escaping.markdown(block.title)}**", _tabulate(block, rows, "pipe", headers=head)]
    return "\n\n".join(filter(None, [*parts, escaping.markdown(block.caveat)]))


def _latex(block: Block) -> str:
    count = len(block.headings)

    def row(cells: Sequence[str]) -> str:
        return " & ".join(map(escaping.latex, cells)) + r" \\"

    def across(text: str, font: str = "") -> list[str]:
        cell = rf"\multicolumn{{{count}}}{{p{{0.9\linewidth}}}}"
        return [rf"{cell}{{\raggedright {font}{escaping.latex(text)}}} \\"] if text else []

    lines = [r"\begingroup\scriptsize\setlength{\tabcolsep}{2.5pt}\noindent"]
    lines += [rf"\begin{{tabular}}{{{'l' * block.names}{'r' * (count - block.names)}}}"]
    lines += [*across(block.title), r"\toprule", *map(row, _heading_rows(block)), r"\midrule"]
    for line in block.lines:
        lines += [row(line.cells), *across(line.status, r"\quad\itshape ")]
    lines += [r"\bottomrule", *across(block.caveat), r"\end{tabular}\par\endgroup\medskip"]
    return "\n".join(lines)


def _latex_note(text: str) -> str:
    return rf"{{\scriptsize\noindent {escaping.latex(text)}\par}}\medskip"


# How each format writes a block, and a paragraph.
STYLES: dict[str, tuple[Callable[[Block], str], Callable[[str], str]]] = {
    "table": (_plain, _wrapped),
    "markdown": (_markdown, escaping.markdown),
    "latex": (_latex, _latex_note),
}
