"""Groups and ranks rows, and words their cells. Every human-readable format starts from here."""

import math
import re
from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import TypeVar

import attrs

from tornbench.core.statistics import Estimate
from tornbench.engine.store.rows import OK, Row, Style

T = TypeVar("T")
K = TypeVar("K", bound=Hashable)

UNKNOWN = "-"
_SAFE_FORMAT = re.compile(r"[+ ]?[,_]?(\.\d\d?)?[eEfFgG%]")


@attrs.frozen
class Line:
    cells: Sequence[str]
    status: str = ""


@attrs.frozen
class Block:
    """One table. A heading may hold a line break. The first `names` columns are text."""

    title: str
    headings: Sequence[str]
    lines: Sequence[Line]
    caveat: str = ""
    names: int = 1


def grouped(items: Iterable[T], key: Callable[[T], K]) -> dict[K, list[T]]:
    groups: dict[K, list[T]] = {}
    for item in items:
        groups.setdefault(key(item), []).append(item)
    return groups


def setting(row: Row) -> Hashable:
    """Rows that share this met the same tears."""
    return row.command, row.n, row.channel, row.caveat, row.seed, row.target_fer


def ranked(rows: Iterable[Row]) -> list[Row]:
    return [row for group in grouped(rows, setting).values() for row in sorted(group, key=_rank)]


def _rank(row: Row) -> tuple[float, float, str, str]:
    if row.command == "run":
        return row.k or 0, 2 if row.fer is None else row.fer, row.label, row.scheme
    rate = row.theoretical_rate if row.command == "theory" else row.rate
    return 1 if rate is None else -rate, row.crashed, row.label, row.scheme


def blocks(rows: Sequence[Row]) -> list[Block]:
    seeds = len({row.seed for row in rows} - {None}) > 1
    return [_block(group, seeds) for group in grouped(ranked(rows), setting).values()]


def labels(rows: Sequence[Row]) -> list[str]:
    """Label the rows of one setting, telling apart two versions of one scheme."""
    versions = Counter(label for label, _ in {(row.label, row.fingerprint) for row in rows})
    return [r.label + (f" @{r.fingerprint:.6}" if versions[r.label] > 1 else "") for r in rows]


def place(row: Row, seed: bool = False) -> str:
    return f"n = {row.n}, {row.channel}" + (f", seed {row.seed}" if seed else "")


def _block(rows: Sequence[Row], seeds: bool) -> Block:
    first, digits = rows[0], 3 if rows[0].n <= 2**14 else 4
    columns: dict[Hashable, tuple[str, list[str]]] = {}

    def add(heading: str, cell: Callable[[Row], str], key: Hashable = None) -> None:
        columns[heading, key] = heading, [cell(row) for row in rows]

    def metrics(share: bool) -> None:
        for name, style in {k: v for row in rows for k, v in row._origin.styles.items()}.items():
            if style.number_format.endswith("%") == share:
                add(style.heading, lambda r, n=name, s=style: _metric(r.metrics.get(n), s), name)  # type: ignore[misc]

    if first.command == "theory":
        add("theory", lambda row: _number(row.theoretical_rate, ".4f"))
        add("of\ncap.", lambda row: _share(row.theoretical_rate, row.capacity))
    else:
        add("rate", lambda row: _number(row.rate, f".{digits}f"))
        add("theory", lambda row: _number(row.theoretical_rate, f".{digits}f"))
        metrics(share=True)
        add("error rate\n(95% interval)", error_rate)
        if any(row.undetected_errors for row in rows):
            add("wrong", lambda row: str(row.undetected_errors) if row.trials else UNKNOWN)
        add("trials", lambda row: str(row.trials or UNKNOWN))
        metrics(share=False)
    table = zip(labels(rows), *(cells for _, cells in columns.values()), strict=True)
    statuses = ["" if row.status == OK else row.status for row in rows]
    lines = [Line(cells, status) for cells, status in zip(table, statuses, strict=True)]
    headings = ["scheme", *(heading for heading, _ in columns.values())]
    return Block(_title(rows, seeds), headings, lines, first.caveat or "")


def _title(rows: Sequence[Row], seeds: bool) -> str:
    facts = []
    for name, column in (("capacity", "capacity"), ("random-coding bound", "random_coding_bound")):
        known = [value for row in rows if (value := getattr(row, column)) is not None]
        digits = 3 if rows[0].n <= 2**14 or column != "capacity" else 4
        facts += [f"{name} {known[0]:.{digits}f}"] if known else []
    if rows[0].command == "compare":
        facts.append(f"target error {percent(rows[0].target_fer or 0, 6)}%")
    return place(rows[0], seeds) + (": " + ", ".join(facts) if facts else "")


def error_rate(row: Row) -> str:
    if row.fer is None or row.fer_low is None or row.fer_high is None:
        return UNKNOWN
    if not row.fer:
        return f"< {percent(row.fer_high)}%"
    return f"{percent(row.fer)}% ({percent(row.fer_low)}-{percent(row.fer_high)})"


def percent(share: float, digits: int = 2) -> str:
    value = 100 * share
    if value <= 0 or value >= 100:
        return f"{value:.0f}"
    decimals = max(digits - 1 - math.floor(math.log10(value)), int(value > 99))
    text = f"{min(value, 99.9):.{decimals}f}"
    return text.rstrip("0").rstrip(".") if digits > 2 and "." in text else text


def _share(part: float | None, whole: float | None) -> str:
    return UNKNOWN if part is None or not whole else f"{part / whole:.0%}"


def _number(value: float | None, form: str) -> str:
    if value is None:
        return UNKNOWN
    if form.endswith("g") and 1000 <= abs(round(value)) < 1e6:
        form = ".0f"
    return format(value, form if _SAFE_FORMAT.fullmatch(form) else ".4g")


def _metric(estimate: Estimate | None, style: Style) -> str:
    if estimate is None:
        return UNKNOWN
    value, low, high = (_number(x, style.number_format) for x in attrs.astuple(estimate))
    return f"{value} ({low} to {high})" if style.interval and UNKNOWN not in (low, high) else value


def legend(rows: Sequence[Row]) -> str:
    """Say how to read the tables."""
    commands, sentences = {row.command for row in rows}, []
    if "compare" in commands:
        sentences.append(
            "rate: the highest k/n found whose error rate, on fresh trials, has its whole "
            "interval at or below the target."
        )
    if "run" in commands:
        sentences.append("error rate: frames lost or wrong at rate k/n; with none, an upper bound.")
    if commands == {"theory"}:
        sentences.append("theory and capacity are limits as n grows; with no M, at the best M.")
    else:
        sentences.append("theory (for the M shown) and capacity are limits as n grows.")
        sentences.append("Mb/s: message bits on one core.")
    if any(row.undetected_errors for row in rows):
        sentences.append("wrong: errors that the decoder did not notice.")
    if any(row.random_coding_bound is not None for row in rows):
        sentences.append(
            "Some code of this length reaches the random-coding bound, given unlimited decoding "
            "time. It can exceed capacity, since the order of J fragments costs only about "
            "log(J/e) bits each, which nears log n very slowly."
        )
    return " ".join(sentences)
