"""The fast decoder against the paper's, and the paper's claims."""

import math
from collections import Counter

import numpy as np
import pytest
from scipy.stats import binom

import reference
import tornbench
from helpers import bits, design, plausible, torn
from tornbench import Fragments
from tornbench.coding import ErasureCode, Locator, coverage, gf2_rank


def test_agrees_with_the_papers_decoder_on_placements_and_output():
    outcomes = Counter()
    for seed in range(400):
        rng = np.random.default_rng(seed)
        n, tracks = int(rng.integers(30, 200)), int(rng.integers(2, 7))
        channel, xi = torn(rng.choice([0.05, 0.2, 0.5])), float(rng.choice([0.01, 0.2]))
        k = int(rng.integers(1, n * (tracks - 1) // tracks * 0.7))
        spec = f"successive-revelation:tracks={tracks},xi={xi},allocation=proportional"
        code, message = design(spec, n, k, channel, seed), bits(rng, k)
        pieces = list(channel.transmit(code.encode(message), rng))
        if seed % 5 == 0:
            pieces.append(max(pieces, key=len))  # a conflict
        if seed % 5 == 1:
            max(pieces, key=len)[-1] ^= 1  # an inconsistent system, or a lost fragment
        generators = [
            np.array([c.encode(unit) for unit in np.eye(c.k, dtype=np.uint8)]).reshape(c.k, c.n).T
            for c in code.G
        ]
        shift = code.encode(np.zeros(k, np.uint8)).tolist()
        plain = [piece.tolist() for piece in pieces]
        expected, history = reference.successive_revelation(plain, shift, generators, xi)

        decoded, trace = code.decode(Fragments(pieces)), code.trace(Fragments(pieces))
        assert (None if decoded is None else decoded.tolist()) == expected, seed
        assert [stage.placed for stage in trace.stages] == [len(cache) for cache in history], seed
        for stage, cache in enumerate(history, 1):
            under = {at + r for f, at in cache.items() for r in range(len(pieces[f]))}
            assert set(np.flatnonzero((trace.placed_at > 0) & (trace.placed_at <= stage))) == under
        outcomes[expected is None] += 1
    assert min(outcomes[True], outcomes[False]) > 80


@pytest.mark.parametrize("alpha", [0, 0.1, 0.5, 1, 3])
@pytest.mark.parametrize("tracks", [2, 3, 8, 32, 1000])
def test_gap_bound(alpha, tracks):
    scheme = tornbench.get_scheme(f"successive-revelation:tracks={tracks}")
    gap = math.exp(-alpha) - scheme.theoretical_rate(4096, torn(alpha))
    assert 0 <= gap <= (1 + alpha) * math.exp(-alpha) / tracks + 1e-12


def test_long_fragments_cover_a_share_that_tends_to_v():
    alpha, t, rng, gaps = 1.0, 2, np.random.default_rng(0), []
    for log_n in (8, 20):
        word = np.zeros(2**log_n, np.uint8)
        tears = [torn(alpha).transmit(word, rng).lengths for _ in range(2 ** (23 - log_n) // 4)]
        share = np.mean([lengths[lengths > t * log_n].sum() / word.size for lengths in tears])
        gaps.append(abs(share - coverage(alpha, t)))
    assert gaps[1] < 0.025 and gaps[1] < gaps[0] / 2


@pytest.mark.parametrize("q", [2, 5])
def test_a_false_position_matches_with_probability_two_to_the_minus_q(q):
    """The shift makes this so even for the message of all zeros."""
    trials, matches, length = 3000, 0, 4 * q
    for seed in range(trials):
        code = design(
            "successive-revelation:tracks=4,allocation=proportional", 64, 9, torn(0), seed
        )
        word = code.encode(np.zeros(9, np.uint8))
        locator = Locator(Fragments([word[5 : 5 + length]]), length, 4)  # one start, a false one
        locator.reveal(0, word[8 : 8 + length : 4])
        matches += locator.place()
    assert plausible(matches, trials, 2.0**-q)


@pytest.mark.parametrize("spare", [0, 2, 5])
def test_rank_bound(spare):
    k, trials, rng = 24, 2000, np.random.default_rng(spare)
    exact = 1 - math.prod(1 - 2.0 ** (i - k - spare) for i in range(k))
    assert exact < 2.0**-spare
    uniform = sum(gf2_rank(bits(rng, (k + spare, k))) < k for _ in range(trials))
    low, high = binom.interval(0.9999, trials, exact)
    assert low <= uniform <= high
    systematic = 0
    for _ in range(trials):
        word = np.zeros(60, np.uint8)
        word[rng.permutation(60)[k + spare :]] = 2
        systematic += ErasureCode(60, k, rng).decode(word) is None
    assert systematic <= high
