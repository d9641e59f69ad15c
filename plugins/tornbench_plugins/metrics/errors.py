"""Error rates."""

import attrs
import numpy as np

from tornbench import Estimate, Metric, Point, Tally, Trial

_GUESSED_WRONG = 0.5  # the share of wrong bits in a message that is only a guess


class _ShareOfFrames(Metric):
    """A metric that measures each frame as 0 or 1."""

    keeps_values = False

    def summarize(self, tally: Tally, point: Point) -> Estimate:
        """Return the share of frames that measured 1, with its 95% Clopper-Pearson interval."""
        return Estimate.proportion(round(tally.total), tally.count)


@attrs.frozen
class FrameError(_ShareOfFrames):
    """The share of frames whose message did not come back.

    It counts both a declared failure and a wrong message, as a row's `fer` does.

    Examples:
        >>> three_in_100 = Tally(count=100, total=3, squares=3)
        >>> FrameError().summarize(three_in_100, point=None).value
        0.03
    """

    name = "frame-error"

    def measure(self, trial: Trial) -> float:
        """Return 1 if the decoder gave up or was wrong, and 0 if it was right."""
        return float(not trial.correct)


@attrs.frozen
class UndetectedError(_ShareOfFrames):
    """The share of frames decoded to a wrong message.

    These are the frame errors that a user would not notice. A declared failure is not one.
    """

    name = "undetected-error"

    def measure(self, trial: Trial) -> float:
        """Return 1 if the decoder returned a wrong message, and otherwise 0."""
        return float(trial.decoded is not None and not trial.correct)


@attrs.frozen
class BitError(Metric):
    """The share of message bits that come back wrong. A declared failure gets half its bits wrong.

    Wrong bits come in bursts, so the interval rests on the frames and not on the bits. It is
    Clopper and Pearson's, for the number of independent bits that would give the same variance.

    Examples:
        >>> three_failures = Tally.of([0.5] * 3 + [0] * 97)
        >>> BitError().summarize(three_failures, point=None).value
        0.015
    """

    name = "bit-error"
    heading = "bit error\nrate"
    number_format = ".3g"
    keeps_values = False

    def measure(self, trial: Trial) -> float:
        """Return the share of this frame's message bits that are wrong."""
        if trial.decoded is None:
            return _GUESSED_WRONG
        return int(np.count_nonzero(trial.decoded != trial.message)) / trial.message.size

    def summarize(self, tally: Tally, point: Point) -> Estimate:
        """Return the mean share, with its 95% interval."""
        if tally.count == 0:
            return Estimate(None)
        mean = tally.total / tally.count
        variance = tally.squares / tally.count - mean**2
        # Where all frames are alike, an unseen one is taken to differ from them as a guess does.
        bits_a_frame = mean * (1 - mean) / variance if variance > 0 else 1 / _GUESSED_WRONG
        bits = tally.count * bits_a_frame
        return attrs.evolve(Estimate.proportion(mean * bits, bits), value=mean)
