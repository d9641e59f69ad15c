"""Runs one trial again, and keeps all of it."""

from typing import Any

import attrs
import numpy as np

from tornbench.core.errors import ContractError
from tornbench.core.interfaces.metric import Metric, Trial
from tornbench.core.interfaces.scheme import Scheme, Stage, Trace
from tornbench.core.settings.specs import spec_of
from tornbench.engine.identity.packing import Packed
from tornbench.engine.trials import simulations
from tornbench.engine.trials.batch import CORRECT, PackedPoint, measured
from tornbench.engine.trials.batch_task import BatchTask
from tornbench.engine.trials.contracts import returned
from tornbench.engine.trials.streams import channel_stream
from tornbench.engine.trials.trial import Simulation
from tornbench.engine.workers import heartbeat


@attrs.frozen(eq=False)
class ReplayedTrial:
    """A trial that was run again.

    Attributes:
        title: One line that names the point and the trial.
        number: The trial's.
        trial: Its message, codeword, fragments and result.
        trace: The decoder's account of its stages, or None if it gives none.
    """

    title: str
    number: int
    trial: Trial
    trace: Trace | None


def run_again(
    plugins: list[Packed], n: int, k: int, seed: int, which: int | range
) -> ReplayedTrial | None:
    """Replay the trial with a number, or the first in a range that fails, if any does.

    `plugins` are the scheme, the channel and any metrics.
    """
    scheme, channel, *metrics = (packed.open() for packed in plugins)
    tuned = returned(scheme.tuned(n, channel), Scheme, "tuned")
    point = PackedPoint(plugins[0].derived(tuned), plugins[1], n, k, seed)
    try:
        number = which if isinstance(which, int) else _first_failure(point, which)
        if number is None:
            return None
        return _replayed(simulations.prepared(point).simulation, tuned, metrics, number)
    finally:
        simulations.forget()


def _first_failure(point: PackedPoint, trials: range) -> int | None:
    """Return the number of the first trial that fails or crashes."""
    work = BatchTask(point, [], trials, most_errors=1)()
    if work.crash:  # in a group, of which an earlier trial may fail
        work = BatchTask(point, [], trials, most_errors=1, one_by_one=True)()
    passed = len(work.batch.outcomes) - len(work.batch.outcomes.lstrip(bytes([CORRECT])))
    return trials[passed] if passed < len(trials) else None


def _replayed(
    simulation: Simulation, tuned: Scheme, metrics: list[Metric], number: int
) -> ReplayedTrial:
    channel, n, k, seed = simulation.channel, simulation.n, simulation.k, simulation.seed
    heartbeat.state.trial = number
    trial = simulation.run(number)
    for metric in metrics:
        measured(metric, trial)  # only so that a crash in a metric is repeated too
    shuffled = trial.fragments.shuffled(channel_stream(seed, n, number))
    trace = simulation.decoder.trace(shuffled)
    point = f"{spec_of(tuned.sized(n, k, channel))} on {spec_of(channel)}"
    title = f"{point}, n = {n}, k = {k}, seed {seed}, trial {number}"
    return ReplayedTrial(title, number, trial, None if trace is None else sound_trace(trace, n))


def sound_trace(trace: Trace, n: int) -> Trace:
    """Return a decoder's trace with numpy arrays in it. Raise ContractError if it is misshapen."""
    returned(trace, Trace, "trace")
    for stage in trace.stages:
        returned(stage, Stage, "each stage of trace")
    placed_at = _array_or_none(trace.placed_at)
    solved_at = _array_or_none(trace.solved_at)
    for by_position in (placed_at, solved_at):
        if by_position is not None and by_position.shape != (n,):
            raise ContractError(f"a trace's placed_at and solved_at must have {n} entries")
    beliefs = _array_or_none(trace.beliefs, np.float32)
    if beliefs is not None and beliefs.shape != (len(trace.stages), n):
        raise ContractError(f"a trace's beliefs must have a row of {n} for each stage")
    return Trace(list(trace.stages), placed_at, solved_at, beliefs)


def _array_or_none(values: Any, dtype: Any = None) -> Any:
    return None if values is None else np.asarray(values, dtype)
