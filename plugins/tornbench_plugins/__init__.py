"""The shipped channels and metrics, registered as any other plugin's are."""

from tornbench import Channel, Metric, hookimpl
from tornbench_plugins.channels.bounded import BoundedTornPaper
from tornbench_plugins.channels.breaks import Breaks
from tornbench_plugins.channels.dna_decay import DnaDecay
from tornbench_plugins.channels.measured import MeasuredTornPaper
from tornbench_plugins.channels.torn_paper import LossyTornPaper, NoisyTornPaper, TornPaper
from tornbench_plugins.metrics import errors, rates, throughput, work


@hookimpl
def tornbench_add_channels() -> list[type[Channel]]:
    """Return the classes of the shipped channels."""
    return [
        TornPaper,
        LossyTornPaper,
        NoisyTornPaper,
        MeasuredTornPaper,
        BoundedTornPaper,
        Breaks,
        DnaDecay,
    ]


@hookimpl
def tornbench_add_metrics() -> list[type[Metric]]:
    """Return the classes of the shipped metrics."""
    return [
        errors.FrameError,
        errors.UndetectedError,
        errors.BitError,
        rates.RateOverTheory,
        rates.RateOverCapacity,
        throughput.EncodeThroughput,
        throughput.DecodeThroughput,
        throughput.DecodeTime,
        work.Count,
    ]
