"""Runs some stored trials again, before the rest are trusted.

A store knows all that a plugin was seen to use. But Python does not see a file that C code or
another program opens, or the rounding of another processor. So the caller takes a `sample` of the
stored trials, and a worker's `audit` checks that they still come out the same.
"""

import itertools
import math
from collections.abc import Mapping, Sequence
from time import perf_counter

import attrs
import numpy as np
from numpy.typing import NDArray

from tornbench.core.interfaces.metric import Metric, Trial
from tornbench.engine.identity.packing import Packed
from tornbench.engine.trials.batch import (
    CHECKSUMS,
    CORRECT,
    Batch,
    PackedPoint,
    measured,
    outcome_of,
)
from tornbench.engine.trials.simulations import prepared
from tornbench.engine.trials.trial import checksum
from tornbench.engine.workers import heartbeat

# A sample has trials of two kinds, failed and passed. Its size is empirical, and trades the chance
# of seeing a change against the time that a store saves.
_STORED_PER_PICK = 8  # one of each kind is picked for this many stored trials, within these limits:
_FEWEST_OF_A_KIND = 3
_MOST_OF_A_KIND = 32
_SECONDS = 5.0  # after which the fewest will do

# Times far to either side of any real trial's, which show whether a metric reads the clock.
_INSTANT = 1e-9
_AGES = 1e3


@attrs.frozen
class StoredTrial:
    """One trial of a batch. `values` holds each metric's by its key, and the checksum."""

    number: int
    outcome: int
    values: Mapping[str, float]


@attrs.frozen
class Verdict:
    """How the first trial that differs does, if any does, and the time that the audit took."""

    fault: str | None
    seconds: float


def sample(batches: Sequence[Batch]) -> list[StoredTrial]:
    """Pick failed and passed trials in turn, from all over the batches."""
    # A position counts the trials of all the batches, laid end to end.
    outcomes = np.frombuffer(b"".join(batch.outcomes for batch in batches), np.uint8)
    starts = np.cumsum([0, *(len(batch.outcomes) for batch in batches)])
    picked = []
    for position in _pick_positions(outcomes):
        which = int(starts.searchsorted(position, "right")) - 1
        picked.append(_stored_trial(batches[which], position - int(starts[which])))
    return picked


def _pick_positions(outcomes: NDArray[np.uint8]) -> list[int]:
    """The kinds take turns, so that an audit that is cut short has still seen both."""
    wanted = min(max(outcomes.size // _STORED_PER_PICK, _FEWEST_OF_A_KIND), _MOST_OF_A_KIND)
    rng = np.random.default_rng(0)

    def pick(is_of_kind: NDArray[np.bool_]) -> list[int]:
        candidates = np.flatnonzero(is_of_kind)
        chosen = rng.choice(candidates, min(wanted, candidates.size), replace=False)
        return [int(position) for position in chosen]

    failed = pick(outcomes != CORRECT)
    passed = pick(outcomes == CORRECT)
    positions: list[int] = []
    for turn in itertools.zip_longest(failed, passed):
        positions += sorted(position for position in turn if position is not None)
    return positions


def _stored_trial(batch: Batch, offset: int) -> StoredTrial:
    values = {}
    for key in batch.values:
        column = batch.column(key)
        values[key] = float(column[offset]) if column.size else math.nan
    return StoredTrial(batch.start + offset, batch.outcomes[offset], values)


def audit(point: PackedPoint, metrics: Sequence[Packed], stored: Sequence[StoredTrial]) -> Verdict:
    """Run the stored trials again, until one differs."""
    designing = perf_counter()
    simulation = prepared(point).simulation
    began = perf_counter()
    fault = None
    for done, old in enumerate(stored):
        if done >= 2 * _FEWEST_OF_A_KIND and perf_counter() - began > _SECONDS:
            break
        heartbeat.state.trial = old.number
        difference = _difference(simulation.run(old.number), old, metrics)
        if difference:
            fault = f"trial {old.number} at k = {point.k} now has {difference}"
            break
    return Verdict(fault, perf_counter() - designing)


def _difference(trial: Trial, old: StoredTrial, metrics: Sequence[Packed]) -> str | None:
    if checksum(trial.codeword, trial.fragments) != old.values.get(CHECKSUMS):
        return "another codeword or other fragments"
    if outcome_of(trial) != old.outcome:
        return "another outcome"
    for packed in metrics:
        metric = packed.open()
        if _value_changed(metric, trial, old.values[packed.key]):
            return f"another value of {metric.name}"
    return None


def _value_changed(metric: Metric, trial: Trial, stored: float) -> bool:
    """A value that depends on the clock differs every time, and so shows nothing."""
    retimed = (
        trial._replace(encode_seconds=_INSTANT, transmit_seconds=_INSTANT, decode_seconds=_INSTANT),
        trial._replace(encode_seconds=_AGES),
        trial._replace(transmit_seconds=_AGES),
        trial._replace(decode_seconds=_AGES),
        trial,
    )
    values = {repr(measured(metric, one)) for one in retimed}  # as text, NaN equals NaN
    reads_the_clock = len(values) > 1
    return not reads_the_clock and repr(stored) not in values
