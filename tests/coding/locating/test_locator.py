import numpy as np
import pytest

import reference
from helpers import bits
from tornbench import Fragments
from tornbench.coding import ERASED, Locator


def case(seed):
    rng = np.random.default_rng(seed)
    n = int(rng.integers(8, 330))
    tracks = int(rng.choice([2, 3, 5, 8, min(n, 70)]))
    word = bits(rng, n) if seed % 7 else (rng.random(n) < 0.15).astype(np.uint8)
    pieces = np.split(word, np.flatnonzero(rng.random(n - 1) < rng.uniform(0.01, 0.15)) + 1)
    if seed % 3 == 0:  # one lost, one repeated and two foreign
        pieces = [*pieces[1:], pieces[-1], bits(rng, 9), bits(rng, n + 1)]
    return rng, word, tracks, [piece.tolist() for piece in pieces]


@pytest.mark.parametrize("greedy", [False, True])
def test_placements_match_a_scan_of_every_position(greedy):
    total = 0
    for seed in range(120):
        rng, word, tracks, pieces = case(seed)
        n, known, placed = len(word), {}, {}
        locator = Locator(Fragments(pieces), n, tracks, greedy)
        for track in rng.permutation(tracks)[:8].tolist():
            known |= {i: word[i] for i in range(track, n, tracks)}
            locator.reveal(track, word[track::tracks])
            shortest = 1 if greedy else int(rng.integers(1, 30))
            if greedy:
                reference.place_greedily(pieces, known, n, placed)
            for f, piece in enumerate([] if greedy else pieces):
                starts = reference.candidates(piece, known, n) if len(piece) >= shortest else []
                if len(starts) == 1:
                    placed.setdefault(f, starts[0])
            cover = np.zeros(n, int)
            for f, start in placed.items():
                cover[start : start + len(pieces[f])] += 1
            assert locator.place(shortest) == len(placed), seed
            assert np.array_equal(locator.covered(), cover > 0), seed
            if cover.max() > 1:
                break
        total += len(placed)
    assert total > 300


def test_greedy_placement_never_errs_on_a_true_reference():
    for seed in range(1, 300, 3):
        _, word, tracks, pieces = case(seed)
        locator = Locator(Fragments(pieces), len(word), tracks, greedy=True)
        for track in range(tracks - 1):
            locator.reveal(track, word[track::tracks])
            locator.place()
            seen = locator.read(track + 1)
            assert ((seen == word[track + 1 :: tracks]) | (seen == ERASED)).all()
        assert locator.strays() == 0


@pytest.mark.parametrize("greedy", [False, True])
def test_a_rehearsal_sees_what_the_stages_see_one_by_one(greedy):
    for seed in range(60):
        rng, word, tracks, pieces = case(seed)
        stages = [(track, rng.integers(20)) for track in 1 + rng.permutation(tracks - 1)]
        at_once, stepwise = (Locator(pieces, len(word), tracks, greedy) for _ in range(2))
        at_once.reveal(0, word[::tracks])
        stepwise.reveal(0, word[::tracks])
        counts, hints = at_once.rehearse(word, stages, hints=True)
        twice = Locator.rehearse_many([word] * 2, [pieces] * 2, stages, hints=True, greedy=greedy)
        assert (twice[0] == counts).all() and (twice[1] == hints).all()
        for (track, min_length), count, row in zip(stages, counts, hints, strict=True):
            stepwise.place(min_length)
            seen = stepwise.read(track)
            if seen is None:
                assert count == 0 and not row.any()
            else:
                assert count == (seen != ERASED).sum()
                assert np.array_equal(row[: seen.size], stepwise.hints(track))
            stepwise.reveal(track, word[track::tracks])


def test_two_fragments_on_one_bit_are_a_conflict():
    word = bits(np.random.default_rng(0), 200)
    locator = Locator(Fragments([word[:120], word[100:]]), 200, 2)
    locator.reveal(0, word[::2])
    assert locator.place() == 2
    assert locator.read(1) is None


def test_misuse_is_refused_before_any_kernel_runs():
    locator = Locator(Fragments([[1, 0]]), 8, 2)
    with pytest.raises(ValueError, match="reveal a track"):
        locator.place()
    with pytest.raises(ValueError, match="has 4 bits, not 5"):
        locator.reveal(0, [0] * 5)
    with pytest.raises(ValueError, match="no track 2"):
        locator.read(2)
    locator.reveal(0, [0] * 4)
    with pytest.raises(ValueError, match="revealed already"):
        locator.reveal(0, [0] * 4)
    for stages, cause in [([(2, 0)], "not exist"), ([(0, 0)], "already"), ([1], "and a length")]:
        with pytest.raises(ValueError, match=cause):
            locator.rehearse([0] * 8, stages)
