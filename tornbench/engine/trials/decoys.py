"""The order in which a group's messages are encoded, so that no decoder can profit from it.

An encoder may leave words behind by accident, in a class attribute or in a file, where its decoder
finds them. Words are decoded in the order of their trials. So they are encoded in another order,
among *decoys*: words that are never sent. What a decoder finds is then another word than its own,
in a group of any size.

| If the decoder takes | It fails, because |
|---|---|
| the latest word | that is a decoy |
| the next word of this group, from either end | no word is encoded in its own place |
| the oldest word that it has not taken | more words than a group holds were never decoded |
"""

import functools

import numpy as np

from tornbench.core.interfaces.fragments import Ints

DECOY = -1


@functools.cache
def encoding_order(size: int) -> Ints:
    """Return the indices of a group's messages in the order of their encoding, with `DECOY`s.

    Examples:
        >>> encoding_order(1).tolist(), encoding_order(2).tolist()
        ([-1, 0, -1], [1, 0, -1])
    """
    length = size + 1 + size % 2  # odd, as one message or three have no such order with one decoy
    from_the_start = np.arange(length)
    from_the_end = from_the_start[::-1]
    before_the_last = np.where(from_the_start < size, from_the_start, DECOY)[:-1]
    rng = np.random.default_rng(size)
    while True:  # about one order in seven will do
        order = np.append(rng.permutation(before_the_last), DECOY)
        if not np.any((order == from_the_start) | (order == from_the_end)):
            return order
