"""Speeds: message bits a second, and the time of a word."""

import attrs
import numpy as np

from tornbench import Estimate, Metric, Point, Tally, Trial

_MEGABIT = 1e6
_MILLISECONDS = 1e3  # in a second


class _Throughput(Metric):
    """A metric that measures each frame in seconds."""

    by_default = True
    number_format = ".3g"
    keeps_values = False

    def summarize(self, tally: Tally, point: Point) -> Estimate:
        """Return k over the mean time, in Mb/s. `DecodeTime` has an interval, and this has none."""
        return Estimate(point.k * tally.count / tally.total / _MEGABIT if tally.total else None)


@attrs.frozen
class EncodeThroughput(_Throughput):
    """Millions of message bits encoded per second, on one core.

    It is k over the mean time of a frame, and not the mean of the frames' speeds.
    """

    name = "encode-throughput"
    heading = "encode\nMb/s"

    def measure(self, trial: Trial) -> float:
        """Return the seconds that encoding took."""
        return trial.encode_seconds


@attrs.frozen
class DecodeThroughput(_Throughput):
    """Millions of message bits decoded per second, on one core, failed frames included.

    It is k over the mean time of a frame, and not the mean of the frames' speeds.
    """

    name = "decode-throughput"
    heading = "decode\nMb/s"

    def measure(self, trial: Trial) -> float:
        """Return the seconds that decoding took, whether or not it succeeded."""
        return trial.decode_seconds


@attrs.frozen
class DecodeTime(Metric):
    """The mean milliseconds that one core takes to decode a word, failed frames included."""

    name = "decode-time"
    heading = "decoding time,\nms a word"
    number_format = ".3g"

    def measure(self, trial: Trial) -> float:
        """Return the milliseconds that decoding took, whether or not it succeeded."""
        return _MILLISECONDS * trial.decode_seconds

    def summarize(self, tally: Tally, point: Point) -> Estimate:
        """Return the mean and its interval. Words that share a call's time are one sample."""
        if tally.count == 0:
            return Estimate(None)
        mean = tally.total / tally.count
        calls = np.flatnonzero(np.diff(tally.values, prepend=np.nan))  # the first word of each
        excess = np.add.reduceat(tally.values - mean, calls)
        return Tally.of(mean + excess * calls.size / tally.count).mean()
