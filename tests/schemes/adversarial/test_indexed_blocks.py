import numpy as np
import pytest

import tornbench
from helpers import bits, design
from tornbench import Fragments, Unsupported


def tearings(n, low, high):
    """Yield the cuts of every admissible tearing."""
    if n <= high:
        yield []
    for first in range(low, min(high, n - 1) + 1):
        for rest in tearings(n - first, low, high):
            yield [first, *(first + cut for cut in rest)]


def fullest(n, channel):
    for k in range(n, 0, -1):
        try:
            return k, design("indexed-blocks", n, k, channel)
        except Unsupported:
            continue
    raise AssertionError("no k is served")


@pytest.mark.parametrize(
    ("n", "low", "high"), [(64, 16, 64), (75, 15, 22), (101, 18, 23), (60, 20, 20)]
)
def test_every_admissible_tearing_decodes_at_the_highest_rate(n, low, high):
    channel = tornbench.get_channel(f"bounded-torn-paper:min_length={low},max_length={high}")
    (k, code), rng = fullest(n, channel), np.random.default_rng(n)
    for message in (np.zeros(k, np.uint8), np.ones(k, np.uint8), bits(rng, k)):
        word = code.encode(message)
        for cuts in tearings(n, low, high):
            assert np.array_equal(code.decode(Fragments.cut(word, cuts, rng)), message), cuts


@pytest.mark.parametrize("strategy", ["random", "even", "clustered"])
def test_it_never_fails_at_full_size(strategy):
    channel = tornbench.get_channel(f"bounded-torn-paper:min_length=57,strategy={strategy}")
    k, _ = fullest(3000, channel)
    (row,) = tornbench.run("indexed-blocks", channel, n=3000, rate=k / 3000, trials=300, jobs=0)
    assert row.fer == 0 and 0.55 < row.rate < row.capacity
