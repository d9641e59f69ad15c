"""Decides which plots a set of rows supports."""

from collections.abc import Callable, Iterator, Sequence
from typing import Literal

import attrs

from tornbench.core.specs import spec_name, spec_settings
from tornbench.engine.store.rows import Row
from tornbench.report.blocks import grouped, percent, place, setting

_TEARING = ("alpha", "p")


@attrs.frozen
class Panel:
    kind: Literal["rates", "bars", "errors"]
    title: str
    rows: Sequence[Row]
    axis: str = ""
    x: Callable[[Row], float] = lambda row: row.n


def panels(rows: Sequence[Row]) -> list[Panel]:
    best = [row for row in rows if row.command != "run" and not row.crashed]
    found = [*_against_parameters(best), *_against_length(best)]
    shown = {id(row) for panel in found for row in panel.rows}
    for group in grouped((row for row in best if id(row) not in shown), setting).values():
        found.append(Panel("bars", place(group[0]) + _target(group[0]), group))
    counted = (row for row in rows if row.command == "run" and row.trials)
    for group in grouped(counted, lambda row: (row.n, row.channel, row.caveat)).values():
        found.append(Panel("errors", place(group[0]), group))
    return found


def _against_parameters(rows: Sequence[Row]) -> Iterator[Panel]:
    """Yield a panel for each number in the channel's spec that varies while the rest is fixed."""
    for key in dict.fromkeys(key for row in rows for key in _numbers(row)):

        def x(row: Row, key: str = key) -> float:
            return _numbers(row)[key]

        def rest(row: Row, key: str = key) -> tuple[int, str, str]:
            hidden = _TEARING if key == "alpha" else (key,)
            kept = [f"{k}={v}" for k, v in spec_settings(row.channel).items() if k not in hidden]
            return row.n, f"{spec_name(row.channel)}:{','.join(kept)}".rstrip(":"), _target(row)

        having = (row for row in rows if key in _numbers(row))
        for (n, channel, target), group in grouped(having, rest).items():
            if len(set(map(x, group))) > 1:
                axis = "α" if key == "alpha" else key
                title = channel if group[0].command == "theory" else f"n = {n}, {channel}{target}"
                yield Panel("rates", title, group, axis, x)


def _against_length(rows: Sequence[Row]) -> Iterator[Panel]:
    for key, group in grouped(rows, lambda row: (row.channel, _target(row), row.caveat)).items():
        if len({row.n for row in group}) > 1:
            yield Panel("rates", key[0] + key[1], group, "n")


def _numbers(row: Row) -> dict[str, float]:
    if row.alpha is None:
        return dict(row._origin.numbers)
    return {"alpha": row.alpha} | {
        k: v for k, v in row._origin.numbers.items() if k not in _TEARING
    }


def _target(row: Row) -> str:
    return f", {percent(row.target_fer or 0, 6)}% error" if row.command == "compare" else ""
