"""The interface of a metric, and what it is shown."""

from abc import abstractmethod
from collections.abc import Mapping
from typing import ClassVar, NamedTuple

import attrs

from tornbench.core.interfaces.channel import Channel
from tornbench.core.interfaces.fragments import Bits, Fragments
from tornbench.core.interfaces.plugin import Plugin
from tornbench.core.interfaces.scheme import Scheme
from tornbench.core.statistics import Estimate, Tally


class Trial(NamedTuple):
    """One message, encoded, torn and decoded.

    Attributes:
        message: The k bits that were drawn at random.
        codeword: The n bits that the encoder made of them.
        fragments: What the channel delivered.
        decoded: The k bits that the decoder returned, or None if it declared failure.
        correct: Whether `decoded` equals `message`.
        encode_seconds: The time that the encoder took.
        transmit_seconds: The time that the channel took.
        decode_seconds: The time that the decoder took. Where a code takes a group of words at
            once, each has an equal share of the group's time.
        counts: What the decoder counted with `tornbench.count`, by name.
    """

    message: Bits
    codeword: Bits
    fragments: Fragments
    decoded: Bits | None
    correct: bool
    encode_seconds: float
    transmit_seconds: float
    decode_seconds: float
    counts: Mapping[str, float] = {}


@attrs.frozen
class Point:
    """A tuned scheme on a channel, at one length and message size. All its trials use one code.

    Attributes:
        scheme: The scheme, with its "auto" parameters filled in.
        channel: The channel.
        n: The block length: the bits in a codeword.
        k: The bits in a message.
        seed: The seed that fixes the code, the messages and the tears.
        theoretical_rate: The scheme's rate as n grows without end, if a formula applies.
        capacity: The channel's capacity, if it is known.
    """

    scheme: Scheme
    channel: Channel
    n: int
    k: int
    seed: int = 0
    theoretical_rate: float | None = None
    capacity: float | None = None

    @property
    def rate(self) -> float:
        """The message bits per codeword bit, k / n."""
        return self.k / self.n


class Metric(Plugin):
    """A number measured on each trial, which becomes a column of the results.

    Subclass it as a frozen attrs class, with a `name` and a `measure` method.

    Attributes:
        by_default: Whether the metric is measured even when it is not named.
        heading: Its column's heading in tables. If it is empty, the name serves.
        number_format: The format of its values in tables, as `format` takes it.
        keeps_values: Whether `summarize` is given every value, at 8 bytes a trial, or only sums.

    Examples:
        >>> import attrs
        >>> @attrs.frozen
        ... class Pieces(Metric):
        ...     name = "pieces"
        ...
        ...     def measure(self, trial):
        ...         return len(trial.fragments)
        >>> import tornbench
        >>> (row,) = tornbench.run(
        ...     "prefix-hash", "breaks:t=3", n=128, rate=0.5, trials=5, metrics=Pieces(), jobs=0
        ... )
        >>> row["pieces"]
        4.0
    """

    by_default: ClassVar[bool] = False
    heading: ClassVar[str] = ""
    number_format: ClassVar[str] = ".4g"
    keeps_values: ClassVar[bool] = True

    @abstractmethod
    def measure(self, trial: Trial) -> float | None:
        """Measure one trial.

        Args:
            trial: The trial, which may have failed. Other metrics see it too, so do not change it.

        Returns:
            A finite number, or None to leave the trial out.
        """

    def summarize(self, tally: Tally, point: Point) -> Estimate:
        """Turn the values of a point's trials into its result.

        Args:
            tally: The values, with their count, sum and sum of squares. The count can be 0.
            point: Where they were measured.

        Returns:
            The value to show, with its interval if it has one. By default it is their mean.
        """
        return tally.mean()
