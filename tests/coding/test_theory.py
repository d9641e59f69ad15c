import itertools
import math
from collections import Counter

import numpy as np
import pytest

import tornbench
from helpers import bits, torn
from tornbench import Unsupported
from tornbench.coding import Profile, random_coding_bound


@pytest.mark.parametrize(("alpha", "expected"), [(0.1, 0.949), (0.5, 0.698), (1, 0.387)])
def test_bound_matches_an_independent_simulation(alpha, expected):
    assert random_coding_bound(torn(alpha), 4096, 0.01) == pytest.approx(expected, abs=0.005)


def test_bound_matches_its_definition_with_exact_factorials():
    n, rng, orders = 128, np.random.default_rng(5), []
    for _ in range(3000):
        pieces = np.split(bits(rng, n), np.flatnonzero(rng.random(n - 1) < 1 / 7) + 1)
        copies = Counter(piece.tobytes() for piece in pieces).values()
        orders.append(math.factorial(len(pieces)) // math.prod(map(math.factorial, copies)))
    k = max(k for k in range(n) if np.mean([min(1, a / 2 ** (n - k)) for a in orders]) <= 0.1)
    assert random_coding_bound(torn(1), n, 0.1) == pytest.approx(k / n, abs=1.5 / n)
    assert random_coding_bound(torn(0), n, 0.01) == (n - 7) / n


def test_allocation_adds_up_within_the_limits():
    profile = Profile(np.random.default_rng(0).normal([5, 60, 90], [9, 8, 3], (200, 3)).clip(0))
    for k in range(271):
        sizes = profile.allocate(k, [90, 90, 90])
        assert sizes.sum() == k and sizes.min() >= 0 and sizes.max() <= 90
    with pytest.raises(Unsupported):
        profile.allocate(271, [90, 90, 90])


@pytest.mark.parametrize(("flip", "loss"), [(0.05, 0), (0, 0.15), (0.03, 0.1)])
def test_the_bound_under_damage_matches_a_plain_count_of_explanations(flip, loss):
    n, target, rng, costs = 64, 0.2, np.random.default_rng(1), []
    for _ in range(4000):
        cuts = np.flatnonzero(rng.random(n - 1) < 0.04) + 1
        pieces = np.split(rng.integers(0, 2, n), cuts)
        lost = rng.random(len(pieces)) < loss
        kept = [piece.tobytes() for piece, gone in zip(pieces, lost, strict=True) if not gone]
        m, count = sum(map(len, kept)) // 8, len(kept)
        ways = math.factorial(count) / math.prod(map(math.factorial, Counter(kept).values()))
        ways *= sum(math.comb(m, w) for w in range(rng.binomial(m, flip) + 1))
        if m < n:
            gaps = sum(gone for gone, _ in itertools.groupby(lost))
            ways *= sum(math.comb(count + 1, g + 1) * math.comb(n - m - 1, g) for g in range(gaps))
            ways *= min(count + 1, n - m) if flip else 1
        costs.append(ways / 2**m)
    best = max(k for k in range(n) if np.minimum(1, 2.0**k * np.array(costs)).mean() <= target)
    channel = tornbench.get_channel(f"torn-paper:p=0.04,flip={flip},loss={loss}")
    assert abs(channel.random_coding_bound(n, target) * n - best) <= 1
