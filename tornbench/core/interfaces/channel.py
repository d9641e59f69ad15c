"""The interface of a channel."""

from abc import abstractmethod
from collections.abc import Iterable, Sequence
from typing import ClassVar

from numpy.random import Generator

from tornbench.core.interfaces.fragments import Bits, Fragments
from tornbench.core.interfaces.plugin import Plugin


class Channel(Plugin):
    """Turns a codeword into fragments.

    Subclass it as a frozen attrs class, with a `name` and a `transmit` method. The other methods
    tell tables and schemes what is known of the channel. Unless it is defined, each says
    that nothing is known.

    Attributes:
        capacity_label: What tables and plots call the value of `capacity`.
        why_no_bound: The reason that is shown where `random_coding_bound` is None.

    Examples:
        >>> import attrs
        >>> import numpy as np
        >>> @attrs.frozen
        ... class OneCut(Channel):
        ...     name = "one-cut"
        ...
        ...     def transmit(self, codeword, rng):
        ...         cut = rng.integers(1, len(codeword))
        ...         return Fragments.cut(codeword, [cut], rng)
        >>> OneCut().transmit(np.ones(100, np.uint8), np.random.default_rng(0))
        <2 fragments, 100 bits>
    """

    capacity_label: ClassVar[str] = "capacity"
    why_no_bound: ClassVar[str] = "this channel states none"

    @abstractmethod
    def transmit(self, codeword: Bits, rng: Generator) -> Fragments:
        """Tear one codeword.

        Args:
            codeword: The n bits that are sent. Do not change them.
            rng: The source of all randomness, so that every scheme meets the same tears.

        Returns:
            The fragments that arrive, in random order.
        """

    def transmit_many(self, codewords: Bits, rngs: Sequence[Generator]) -> Sequence[Fragments]:
        """Tear a group of codewords at once. Define it where that is quicker than one by one.

        Args:
            codewords: A two-dimensional array, with a row of n bits for each word.
            rngs: The source of randomness for each.

        Returns:
            A list with just what `transmit` gives for each.
        """
        return [self.transmit(word, rng) for word, rng in zip(codewords, rngs, strict=True)]

    def validate(self, n: int) -> None:
        """Check the parameters against a block length, before any trial is run.

        Args:
            n: The block length.

        Raises:
            ValueError: If they make no sense at this length. Its message is shown to the user.
        """
        return

    def capacity(self, n: int) -> float | None:
        """Give the highest rate that is reliable as the block length grows without end.

        Args:
            n: The block length, which fixes any parameter that scales with it.

        Returns:
            The capacity in message bits per codeword bit, or None if it is not known.
        """
        return None

    def random_coding_bound(self, n: int, target_fer: float) -> float | None:
        """Give a rate that some code of this length achieves, with unlimited time to decode.

        Args:
            n: The block length.
            target_fer: The frame error rate that the code must meet.

        Returns:
            The rate, or None if none is known. `tornbench.coding.random_coding_bound` estimates it.
        """
        return None

    def torn_paper_alpha(self, n: int) -> float | None:
        """Say whether this is exactly the torn-paper channel, so that schemes' formulas apply.

        Args:
            n: The block length.

        Returns:
            α = p·log n, where p is the chance of a cut after each bit; or None for another channel.
        """
        return None

    def guaranteed_length(self, n: int) -> int | None:
        """Give the length that every fragment but the word's last is sure to have.

        Args:
            n: The block length.

        Returns:
            That length in bits; or None if there is none, or if a bit can be lost or changed.
        """
        return None

    def strand_length(self) -> int | None:
        """Say whether this channel takes the word as strands of DNA.

        A, C, G and T are then 00, 01, 10 and 11, and the fragments are sequencer reads.

        Returns:
            The bases in a strand, or None for a channel that tears one word.
        """
        return None

    def flanks(self) -> tuple[str, str]:
        """Give the constant bases that the channel puts at the two ends of every strand of DNA.

        They are no part of the word, so neither `strand_length` nor the rate counts them. A read
        can hold them whole or in part, either way round.

        Returns:
            The bases before the payload and those after it, on the forward strand, as text of
            A, C, G and T. By default both are empty.
        """
        return "", ""

    def most_breaks(self, n: int) -> tuple[int, int] | None:
        """Give the limits of an adversary who cuts the word and drops fragments.

        Args:
            n: The block length.

        Returns:
            The most cuts and the most lost bits; or None if there are no limits, or if a bit
            can be changed.
        """
        return None

    def tearings(self, n: int) -> Iterable[tuple[Sequence[int], Sequence[int]]] | None:
        """List every way in which the channel may tear a word, for ``check --exhaustive``.

        Args:
            n: The block length.

        Returns:
            For each tearing, the positions that it cuts before, and the numbers of the pieces
            that it drops, from 0. None if they cannot be listed.
        """
        return None

    def caveat(self) -> str | None:
        """Give a warning that belongs beside every result on this channel.

        Returns:
            One sentence, or None.
        """
        return None
