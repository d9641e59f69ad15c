"""A batch, which is what is kept of consecutive trials, and the point that they belong to."""

import functools
import math
from collections.abc import Mapping

import attrs
import numpy as np
from numpy.typing import NDArray

from tornbench.core.identity.digests import digest
from tornbench.core.identity.survey import identify
from tornbench.core.interfaces.metric import Metric, Trial
from tornbench.engine.identity.packing import Packed
from tornbench.engine.trials.contracts import finite
from tornbench.engine.trials.trial import Simulation

# A trial's outcome. Stores hold these numbers, and any but zero is an error.
CORRECT = 0
DECLARED = 1  # the decoder gave up
WRONG = 2  # it returned another message

VALUE_TYPE = np.dtype("<f8")  # little-endian on every machine, as stores hold the bytes
CHECKSUMS = "checksums"  # the key of a column that is kept beside the metrics' values


@attrs.frozen(slots=False)
class PackedPoint:
    """A point as it travels: a tuned scheme and a channel, at one n, k and seed.

    Attributes:
        version: Keeps these trials apart from stored ones that were made from other inputs. It
            changes no trial.
    """

    scheme: Packed
    channel: Packed
    n: int
    k: int
    seed: int
    version: str = ""

    @functools.cached_property
    def key(self) -> str:
        """The name under which a store keeps this point's batches."""
        plugins = (self.scheme.key, self.channel.key)
        return digest(trial_digest(), *plugins, self.n, self.k, self.seed, self.version)


@functools.cache
def trial_digest() -> str:
    """Digest the harness's own part in a trial."""
    return identify(Simulation)


@attrs.frozen
class Batch:
    """The outcomes and measurements of consecutive trials.

    Attributes:
        start: The number of the first trial.
        outcomes: One byte for each trial: CORRECT, DECLARED or WRONG.
        values: By each metric's key, the bytes of one VALUE_TYPE for each trial. NaN leaves a trial
            out, and a metric that leaves all out has no bytes.
        seconds: The time that the trials took.
        machine: The one that they ran on, if a store says so. Otherwise it is this run's.
    """

    start: int
    outcomes: bytes
    values: Mapping[str, bytes] = attrs.Factory(dict)
    seconds: float = 0.0
    machine: str | None = None

    @property
    def stop(self) -> int:
        return self.start + len(self.outcomes)

    def column(self, key: str) -> NDArray[np.float64]:
        """Return one metric's value in each trial, or an empty array if it left all out."""
        return np.frombuffer(self.values[key], VALUE_TYPE)


def outcome_of(trial: Trial) -> int:
    if trial.correct:
        return CORRECT
    return DECLARED if trial.decoded is None else WRONG


def measured(metric: Metric, trial: Trial) -> float:
    """Return a metric's value as a batch holds it: a finite float, or NaN for no value."""
    value = metric.measure(trial)
    return math.nan if value is None else finite(value, metric.name, "measure")
