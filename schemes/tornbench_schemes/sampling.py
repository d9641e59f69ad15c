"""Samples a channel, so that a scheme can fit itself to any.

The samples come from a fixed stream of their own, so tuning depends on no seed and sees no trial.
"""

import functools
from collections.abc import Callable, Hashable, Iterator
from typing import Any, TypeVar, cast

import numpy as np
from numpy.random import Generator

from tornbench import Bits, Channel, Fragments

F = TypeVar("F", bound=Callable[..., Any])


def random_bits(n: int, rng: Generator) -> Bits:
    return np.unpackbits(np.frombuffer(rng.bytes(n // 8 + 1), np.uint8), count=n)


def remembered(function: F) -> F:
    """Cache a function's recent results, where its arguments can be hashed."""
    cached = functools.lru_cache(256)(function)

    @functools.wraps(function)
    def call(*args: Hashable) -> Any:
        try:
            hash(args)
        except TypeError:
            return function(*args)
        return cached(*args)

    return cast(F, call)


def sample(
    channel: Channel, n: int, word: Callable[[Generator], Bits], bits: int, most: int
) -> Iterator[tuple[Bits, Fragments]]:
    """Yield words and their fragments: about `bits` in all, and 12 to `most` words."""
    words, tears = np.random.default_rng(0x7EA2).spawn(2)
    for _ in range(min(max(bits // n, 12), most)):
        sent = word(words)
        received = channel.transmit(sent.copy(), tears)
        yield sent, received if isinstance(received, Fragments) else Fragments(received)
