"""What a user might do next. It is logged, and is never part of a table."""

import logging
from collections.abc import Sequence

from tornbench.core.rows import INTERRUPTED, Row
from tornbench.report import escaping

log = logging.getLogger("tornbench")

_MOST_LINES = 5


def log_advice(rows: Sequence[Row]) -> None:
    """Name each metric that gave no value, and each undecided row with the trials that it needs."""
    measured = [row for row in rows if row.trials and row.status != INTERRUPTED]
    asked = {name for row in measured for name in row.metrics if row._origin.styles[name].interval}
    given = {name for row in rows for name, one in row.metrics.items() if one.value is not None}
    for name in sorted(asked - given):
        log.warning("the metric %s has no value in any row", escaping.plain(name))
    undecided = [row for row in rows if row.undecided]
    for row in undecided[:_MOST_LINES]:
        advice = f"{row.label} on {row.channel}, n = {row.n}, seed {row.seed}: {row.undecided}"
        log.warning("%s", escaping.plain(advice))
    if others := len(undecided[_MOST_LINES:]):
        log.warning("and %d more like these: --columns undecided shows them all", others)
