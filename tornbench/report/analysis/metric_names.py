"""Keeps two settings of one metric out of one column, where the rows of several runs meet."""

from collections.abc import Iterable, Mapping
from typing import TypeVar

import attrs

from tornbench.core.rows import Row, Style

T = TypeVar("T")


def with_metrics_apart(rows: Iterable[Row]) -> list[Row]:
    """Return the rows, with a column for each spec of a metric that has several among them."""
    rows = list(rows)
    specs: dict[str, dict[str, str]] = {}  # by the column, each with its heading
    for row in rows:
        for column, style in row._origin.styles.items():
            specs.setdefault(column, {})[style.spec or column] = style.heading
    mixed = {column: headings for column, headings in specs.items() if len(headings) > 1}
    return [_renamed(row, mixed) for row in rows] if mixed else rows


def _renamed(row: Row, mixed: Mapping[str, Mapping[str, str]]) -> Row:
    styles = row._origin.styles
    names = {column: styles[column].spec or column for column in styles.keys() & mixed.keys()}

    def by_spec(values: Mapping[str, T]) -> dict[str, T]:
        return {names.get(column, column): value for column, value in values.items()}

    def headed(column: str, style: Style) -> Style:
        is_telling = list(mixed.get(column, {}).values()).count(style.heading) < 2
        return style if is_telling else attrs.evolve(style, heading=style.spec or column)

    origin = attrs.evolve(
        row._origin,
        styles=by_spec({column: headed(column, style) for column, style in styles.items()}),
        metric_keys=by_spec(row._origin.metric_keys),
    )
    return attrs.evolve(row, metrics=by_spec(row.metrics), origin=origin)
