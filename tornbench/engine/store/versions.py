"""Which of two answers to one question a store keeps, and which version of a row is the newest.

A question includes the fingerprint of the code that answers it. So an edit to a scheme makes a new
question, whose row is kept beside the old one. The two rows have one subject, and are its versions.
"""

from collections.abc import Sequence
from typing import NamedTuple

import attrs

from tornbench.core.rows import INTERRUPTED, OK, Row


class Subject(NamedTuple):
    """What a row is about, whatever code gave it."""

    command: str
    requested_scheme: str
    channel: str
    caveat: str | None
    n: int
    seed: int | None
    goal: float | None  # the k of `run`, or the target error rate of `compare`
    first_trial: int  # that was asked for


def subject(row: Row) -> Subject:
    goal = row.k if row.command == "run" else row.target_fer
    setting = (row.channel, row.caveat, row.n, row.seed)
    return Subject(row.command, row.requested, *setting, goal, row._first_trial_asked)


def newest(rows: Sequence[Row]) -> list[Row]:
    """Keep, of each subject, only the rows of the code that was run last."""
    last_fingerprint = {}
    for row in sorted(rows, key=_when_run):
        last_fingerprint[subject(row)] = row.fingerprint
    return [row for row in rows if row.fingerprint == last_fingerprint[subject(row)]]


def _when_run(row: Row) -> tuple[float, str]:
    """A sort key. Rows of 0.1.0 do not say when they were asked for, so their runs decide."""
    run = row._origin.run
    return row._origin.asked, run.started if run else ""


def better(old: Row, new: Row) -> Row:
    """Return the row to keep, of two answers to one question.

    The answer that was asked for later wins, unless the earlier has more merit. An edited metric's
    old values never stay. Whichever wins counts as asked for at the later time.
    """
    earlier, later = sorted((old, new), key=lambda row: row._origin.asked)
    if _merit(earlier) > _merit(later) and not _a_metric_was_edited(earlier, later):
        origin = attrs.evolve(earlier._origin, asked=later._origin.asked)
        return attrs.evolve(earlier, origin=origin)
    if _cover_the_same_trials(earlier, later):
        return _with_missing_metrics(later, source=earlier)
    return later


def _merit(row: Row) -> tuple[int, ...]:
    """A sort key. More trials are better in `run`; in `compare`, a search must first have ended."""
    finished = row.status != INTERRUPTED
    if row.command == "run":
        return row.trials, finished
    return finished, row._origin.effort, row.status == OK, row._origin.spent


def _a_metric_was_edited(earlier: Row, later: Row) -> bool:
    before = earlier._origin.metric_keys
    after = later._origin.metric_keys
    return any(before[name] != after[name] for name in before.keys() & after.keys())


def _cover_the_same_trials(one: Row, other: Row) -> bool:
    return one.k == other.k and one.first_trial == other.first_trial and one.trials == other.trials


def _with_missing_metrics(row: Row, source: Row) -> Row:
    """Add to a row the metrics that only `source` measured."""
    metrics = dict(row.metrics)
    styles = dict(row._origin.styles)
    for name, estimate in source.metrics.items():
        if name not in row._origin.styles:
            metrics[name] = estimate
            styles[name] = source._origin.styles[name]
    metric_keys = {**source._origin.metric_keys, **row._origin.metric_keys}
    origin = attrs.evolve(row._origin, styles=styles, metric_keys=metric_keys)
    return attrs.evolve(row, metrics=metrics, origin=origin)
