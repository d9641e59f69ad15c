"""Lets a decoder count its own work, for metrics to read."""

import functools
import numbers
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

ONE_NUMBER = None  # in place of the shape of the amounts that are given for a group


def count(name: str, amount: ArrayLike = 1) -> None:
    """Add to a count of the work that this decoding takes, such as the nodes that it visits.

    Call it from `Code.decode` or `Code.decode_many`, as often as you like. The metric
    ``count:name=NAME`` shows the sum for each word, and `Trial.counts` holds it for metrics of your
    own. A call from anywhere else counts for nothing. Compiled code cannot make the call, so have
    it return its count.

    Args:
        name: What is counted.
        amount: The number to add. In `decode_many`, give an array with a number for each word. If
            it gives one number, a metric that reads the counts has each word decoded again, alone.

    Examples:
        >>> import tornbench
        >>> (row,) = tornbench.run(
        ...     "prefix-hash", "breaks:t=0", n=64, k=32, metrics="count:name=steps", jobs=0
        ... )
        >>> row["count"]
        1.0
    """
    sums = running_sums()
    if isinstance(amount, int | float | numbers.Real):  # the first two are quick to test
        sums[name, ONE_NUMBER] = sums.get((name, ONE_NUMBER), 0) + float(amount)
    else:
        amounts = np.asarray(amount, float)
        key = (name, amounts.shape or ONE_NUMBER)
        sums[key] = sums.get(key, 0) + amounts


@functools.cache  # as a global, it would be part of the fingerprint of each scheme that counts
def running_sums() -> dict[tuple[str, tuple[int, ...] | None], Any]:
    """Return this process's sums, by their names and shapes. Whoever decodes clears them first."""
    return {}
