import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import tornbench
from helpers import bits, design, torn
from tornbench import Fragments, Unsupported


@settings(max_examples=150)
@given(
    st.integers(40, 1500),
    st.integers(2, 5),
    st.integers(2, 7),
    st.floats(0.01, 0.7),
    st.sampled_from([0, 0.05, 0.5, 1]),
)
def test_no_payload_track_shows_a_marker(n, tracks, marker, rate, ones):
    k, rng = math.ceil(rate * n), np.random.default_rng(n)
    try:
        code = design(f"local-alignment:tracks={tracks},marker={marker},interval=12", n, k, torn(0))
    except Unsupported:
        return
    word = code.encode((rng.random(k) < ones).astype(np.uint8))
    assert bytes(marker) in word[::tracks].tobytes()
    assert not any(bytes(marker) in word[j::tracks].tobytes() for j in range(1, tracks))


def test_local_alignment_needs_a_marker_to_place_a_fragment():
    code = design("local-alignment:tracks=2,marker=12,interval=200", 1024, 10, torn(0))
    word = code.encode(np.ones(10, np.uint8))
    assert code.trace(Fragments([word[40:380]])).stages[0].placed == 0
    assert code.trace(Fragments([word[390:450]])).stages[0].placed == 1


def test_interleaved_pilot_places_from_2m_log_n_bits_and_greedy_from_fewer():
    n, rng = 1024, np.random.default_rng(0)
    published = design("interleaved-pilot:tracks=3", n, 50, torn(0))
    greedy = design("interleaved-pilot:tracks=3,decoder=greedy", n, 50, torn(0))
    message = bits(rng, 50)
    word = published.encode(message)
    assert np.array_equal(word, greedy.encode(message))  # only the decoder differs
    assert len({word[::3][i : i + 9].tobytes() for i in range(334)}) == 334
    fragments = Fragments([word[:60], word[100:159]])
    assert published.trace(fragments).stages[0].placed == 1
    assert greedy.trace(fragments).stages[0].placed == 2


@pytest.mark.parametrize(
    ("spec", "expected"),
    [
        ("interleaved-pilot:tracks=4", 0.75 * 1.8 * math.exp(-0.8)),
        ("local-alignment:tracks=4", 0.75 * 1.4 * math.exp(-0.4)),
    ],
)
def test_published_formulas(spec, expected):
    assert tornbench.get_scheme(spec).theoretical_rate(4096, torn(0.1)) == pytest.approx(expected)


def test_local_alignment_beats_the_interleaved_pilot():
    pilot, local = sorted(
        tornbench.run(
            ["interleaved-pilot", "local-alignment"], alpha=0.5, rate=0.2, trials=300, jobs=0
        ),
        key=lambda row: row.scheme,
    )
    assert local.fer_high < pilot.fer_low
