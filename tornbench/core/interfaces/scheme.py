"""The interfaces of a scheme and of the codes that it designs."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from typing import Any, ClassVar

import attrs
import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from tornbench.core.interfaces.channel import Channel
from tornbench.core.interfaces.fragments import Bits, Fragments
from tornbench.core.interfaces.plugin import Plugin


@attrs.frozen
class Stage:
    """One step of a decoder, such as solving one track, as `replay` shows it.

    Attributes:
        label: What the step worked on, such as "track 3".
        placed: The fragments that have been placed so far.
        seen: The bits that the step had to go on.
        needed: The bits that it had to work out.
        solved: Whether it succeeded.
    """

    label: str
    placed: int
    seen: int
    needed: int
    solved: bool


@attrs.frozen(eq=False)
class Trace:
    """How one decoding went, for `replay` to tell and draw.

    Stages count from 1. In the two maps, 0 means known in advance, and −1 means never.

    Attributes:
        stages: The decoder's steps, in order.
        placed_at: For each of the n positions, the stage at which a placed fragment first
            covered it.
        solved_at: For each position, the stage at which the decoder worked out its value.
        beliefs: What a soft decoder can give instead of those two: for each stage and position,
            the natural logarithm of P(0) / P(1).
    """

    stages: Sequence[Stage]
    placed_at: NDArray[np.integer[Any]] | None = None
    solved_at: NDArray[np.integer[Any]] | None = None
    beliefs: NDArray[np.floating[Any]] | None = None


class Code(ABC):
    """An encoder of k bits into n, and its decoder. `Scheme.design` makes one.

    A run designs each code twice from the same seed, and uses one copy to encode and the other to
    decode. It encodes a group of words before it decodes any, and in another order. So nothing
    that `encode` keeps tells `decode` which message was sent.

    Attributes:
        placed_share: A code may set this when `decode_with_progress` fails: the share of the
            codeword, from 0 to 1, on which it placed any fragment. `tornbench.decode` then tells
            too few reads from the reads of another file. None, the default, says nothing.
    """

    placed_share: float | None = None

    @abstractmethod
    def encode(self, message: Bits) -> Bits:
        """Turn a message into a codeword.

        Args:
            message: Exactly k bits. Do not change them.

        Returns:
            Exactly n bits, with any padding included.
        """

    @abstractmethod
    def decode(self, fragments: Fragments) -> Bits | None:
        """Work out the message from the fragments of its codeword.

        An exception here is a crash, which ends the point. It is never counted as a frame error.

        Args:
            fragments: What the channel delivered, in random order. Do not change them.

        Returns:
            The k bits of the message, or None to declare failure.
        """

    def encode_many(self, messages: Bits) -> Bits:
        """Encode a group of messages at once. Define it where that is quicker than one by one.

        Args:
            messages: A two-dimensional array, with a row of k bits for each message.

        Returns:
            A two-dimensional array, whose rows are just what `encode` gives for each.
        """
        return np.array([self.encode(message) for message in messages])

    def decode_many(self, received: Sequence[Fragments]) -> Sequence[Bits | None]:
        """Decode a group of words at once. Define it where that is quicker than one by one.

        Args:
            received: A list with the fragments of each word. It may have just one.

        Returns:
            A list with just what `decode` gives for each, or a two-dimensional array.
        """
        return [self.decode(fragments) for fragments in received]

    def decode_with_progress(
        self, fragments: Fragments, report: Callable[[float, str], None]
    ) -> Bits | None:
        """Decode as `decode` does, and tell how far it has got. Files are decoded this way.

        Args:
            fragments: What the channel delivered.
            report: To be called now and then with the share of the work done, from 0 to 1, and
                with what has been found. If decoding fails, the user is shown the last text,
                after the likely cause.

        Returns:
            The k bits of the message, or None to declare failure.
        """
        return self.decode(fragments)

    def trace(self, fragments: Fragments) -> Trace | None:
        """Decode as `decode` does, and record each step for `replay`.

        Args:
            fragments: What the channel delivered.

        Returns:
            The record, or None if this code keeps none.
        """
        return None


class Scheme(Plugin):
    """A recipe for codes, which designs one for any block length and message size that it serves.

    Subclass it as a frozen attrs class, with a `name` and a `design` method. Its fields are its
    parameters. A run calls `aimed`, `tuned`, `sized` and `design`, each on the result of the last.

    Attributes:
        by_default: Whether the scheme is included when a command is given no scheme.
        theory_settings: The settings of its parameters that `theory` shows in that case.
        palette: Its colour and marker in plots, from 0 to 15. None takes a free one.
        usual_channel: The spec of the channel that `check` and `encode` assume.

    Examples:
        A scheme with no protection, which works only when the word is not torn:

        >>> import attrs
        >>> import numpy as np
        >>> @attrs.frozen
        ... class Padded(Code):
        ...     n: int
        ...     k: int
        ...
        ...     def encode(self, message):
        ...         return np.pad(message, (0, self.n - self.k))
        ...
        ...     def decode(self, fragments):
        ...         return fragments[0][: self.k] if len(fragments) == 1 else None
        >>> @attrs.frozen
        ... class Uncoded(Scheme):
        ...     name = "uncoded"
        ...
        ...     def design(self, n, k, channel, rng):
        ...         return Padded(n, k)
        >>> import tornbench
        >>> rows = tornbench.run(Uncoded(), "breaks:t=0,1", n=64, rate=1, trials=10, jobs=0)
        >>> [row.fer for row in rows]
        [0.0, 1.0]
    """

    by_default: ClassVar[bool] = False
    theory_settings: ClassVar[Sequence[Mapping[str, Any]]] = ({},)
    palette: ClassVar[int | None] = None
    usual_channel: ClassVar[str] = "torn-paper:alpha=0.05"

    @abstractmethod
    def design(self, n: int, k: int, channel: Channel, rng: Generator) -> Code:
        """Design one code.

        Args:
            n: The block length: the bits in a codeword.
            k: The bits in a message.
            channel: The channel that the code will meet.
            rng: The source of all randomness in the design. The same stream must give the same
                code, in any process.

        Returns:
            The code.

        Raises:
            Unsupported: If the scheme cannot serve this n, k or channel.
        """

    def permanent_code(self, n: int, k: int) -> Code:
        """Design the code that these tuned parameters fix for good, in every later release.

        Defining this method is that promise, which `tornbench.encode` asks for before it stores a
        file. No floating point, and no library's random sampling, may decide a bit of a codeword.

        Args:
            n: The block length.
            k: The bits in a message.

        Returns:
            The code.

        Raises:
            NotImplementedError: If the scheme makes no such promise, as by default.
        """
        raise NotImplementedError

    def least_memory(self, n: int, decoding: bool) -> int:
        """Give a floor on the memory that the permanent code takes, with no work done.

        `tornbench.encode` and `tornbench.decode` refuse a file at once if there is less.

        Args:
            n: The block length.
            decoding: Whether the code is to decode, and not only to encode.

        Returns:
            A number of bytes that it cannot do without. By default it is 0.
        """
        return 0

    def theoretical_rate(self, n: int, channel: Channel) -> float | None:
        """Give the rate that the scheme's formula promises as the block length grows without end.

        Args:
            n: The block length, which fixes any parameter that scales with it.
            channel: The channel. Most formulas hold only if it has a `torn_paper_alpha`.

        Returns:
            The rate, or None if no formula applies to this channel.
        """
        return None

    def aimed(self, target_fer: float) -> "Scheme":
        """Tell the scheme which error rate to tune itself for. `compare` calls it before `tuned`.

        Args:
            target_fer: The frame error rate at which its rate will be measured.

        Returns:
            The scheme to use instead. By default it is this one.
        """
        return self

    def tuned(self, n: int, channel: Channel) -> "Scheme":
        """Fill in the "auto" parameters. To choose them, it may sample the channel on a fixed seed.

        Args:
            n: The block length.
            channel: The channel to fit the parameters to.

        Returns:
            The scheme with those values, which the results show. By default it is this one.

        Raises:
            Unsupported: If the scheme cannot serve this n or channel at any k.
        """
        return self

    def sized(self, n: int, k: int, channel: Channel) -> "Scheme":
        """Fill in the "auto" parameters that depend on k. It is called after `tuned`.

        Args:
            n: The block length.
            k: The bits in a message.
            channel: The channel to fit the parameters to.

        Returns:
            The scheme with those values. By default it is this one.

        Raises:
            Unsupported: If the scheme cannot serve this k.
        """
        return self
