"""The rate as a share of its limits."""

import attrs

from tornbench import Estimate, Metric, Point, Tally, Trial


@attrs.frozen
class RateOverTheory(Metric):
    """The rate as a share of the scheme's theoretical rate."""

    name = "rate-over-theory"
    by_default = True
    heading = "of\ntheory"
    number_format = ".0%"

    def measure(self, trial: Trial) -> None:
        return None

    def summarize(self, tally: Tally, point: Point) -> Estimate:
        return Estimate(point.rate / point.theoretical_rate if point.theoretical_rate else None)


@attrs.frozen
class RateOverCapacity(RateOverTheory):
    """The rate as a share of the channel's capacity."""

    name = "rate-over-capacity"
    heading = "of\ncap."

    def summarize(self, tally: Tally, point: Point) -> Estimate:
        return Estimate(point.rate / point.capacity if point.capacity else None)
