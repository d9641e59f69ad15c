"""Message bits a second."""

import attrs

from tornbench import Estimate, Metric, Point, Tally, Trial


@attrs.frozen
class EncodeThroughput(Metric):
    """Millions of message bits encoded per second, on one core."""

    name = "encode-throughput"
    by_default = True
    heading = "enc\nMb/s"
    number_format = ".3g"

    def measure(self, trial: Trial) -> float:
        return trial.encode_seconds

    def summarize(self, tally: Tally, point: Point) -> Estimate:
        seconds = tally.mean()
        times = (seconds.value, seconds.high, seconds.low)
        return Estimate(*(point.k / time / 1e6 if time and time > 0 else None for time in times))


@attrs.frozen
class DecodeThroughput(EncodeThroughput):
    """Millions of message bits decoded per second, on one core, failed frames included."""

    name = "decode-throughput"
    heading = "dec\nMb/s"

    def measure(self, trial: Trial) -> float:
        return trial.decode_seconds
