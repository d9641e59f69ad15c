"""Error rates."""

import attrs

from tornbench import Estimate, Metric, Point, Tally, Trial


@attrs.frozen
class FrameError(Metric):
    """The share of frames whose message did not come back."""

    name = "frame-error"

    def measure(self, trial: Trial) -> float:
        return float(not trial.correct)

    def summarize(self, tally: Tally, point: Point) -> Estimate:
        return Estimate.proportion(round(tally.total), tally.count)


@attrs.frozen
class UndetectedError(FrameError):
    """The share of frames decoded to a wrong message."""

    name = "undetected-error"

    def measure(self, trial: Trial) -> float:
        return float(trial.decoded is not None and not trial.correct)
