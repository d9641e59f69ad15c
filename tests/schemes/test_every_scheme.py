import numpy as np
import pytest

import tornbench
from helpers import ALL_SCHEMES, TRACK_SCHEMES, bits, design, torn
from tornbench import Fragments, Unsupported

VARIANTS = [
    "interleaved-pilot:decoder=greedy",
    "interleaved-pilot:erasure=banded",
    "greedy-revelation:guess=false,tracks=5",
    "greedy-revelation:erasure=banded,tracks=2",
    "local-alignment:erasure=banded,tracks=3",
]


@pytest.mark.parametrize("spec", ALL_SCHEMES + VARIANTS)
@pytest.mark.parametrize("n", [97, 1024])
def test_any_length_and_any_message_survive_a_light_tear(spec, n):
    channel, rng, k = tornbench.get_channel("breaks:t=1"), np.random.default_rng(n), n // 7
    encoder, decoder = design(spec, n, k, channel), design(spec, n, k, channel)
    for message in (np.zeros(k, np.uint8), np.ones(k, np.uint8), bits(rng, k)):
        word = encoder.encode(message)
        assert word.shape == (n,) and word.dtype == np.uint8 and word.max() <= 1
        assert np.array_equal(decoder.decode(Fragments([word])), message)
        if n > 1000:
            assert np.array_equal(decoder.decode(Fragments([word[400:], word[:400]])), message)


@pytest.mark.parametrize("spec", ALL_SCHEMES)
def test_tiny_points_are_served_or_declined(spec):
    served = 0
    for n in (2, 3, 5, 8, 13, 24):
        for k in range(1, n + 1):
            try:
                code = design(spec, n, k, tornbench.get_channel("breaks:t=0"))
            except Unsupported:
                continue
            message = bits(np.random.default_rng(k), k)
            decoded = code.decode(Fragments([code.encode(message)]))
            assert decoded is None or np.array_equal(decoded, message), (n, k)
            served += decoded is not None
    assert served > 5


@pytest.mark.parametrize("spec", ALL_SCHEMES + VARIANTS)
def test_garbage_gives_none_or_a_message(spec):
    n, k, rng = 1500, 300, np.random.default_rng(0)
    code = design(spec, n, k, torn(0.05))
    pieces = list(torn(0.05).transmit(code.encode(bits(rng, k)), rng))
    assert code.decode(Fragments([])) is None
    strangers = [np.zeros(size, np.uint8) for size in (0, 1, 63, 64, 65, n, n + 1, 5 * n)]
    strangers += [1 - piece for piece in strangers] + [bits(rng, n), bits(rng, 200)]
    pool = pieces * 3 + strangers
    for _ in range(60):
        given = [pool[i] for i in rng.choice(len(pool), rng.integers(1, 12))]
        decoded = code.decode(Fragments(given))
        assert decoded is None or (decoded.shape == (k,) and decoded.max() <= 1)


@pytest.mark.parametrize("spec", [*TRACK_SCHEMES, "indexed-blocks"])
def test_a_visible_inconsistency_is_declared(spec):
    n, k, rng = 1024, 100, np.random.default_rng(0)
    code, message = design(spec, n, k, torn(0.05)), bits(rng, k)
    for position in range(0, n, 7):
        word = code.encode(message)
        word[position] ^= 1
        decoded = code.decode(Fragments([word]))
        assert decoded is None or np.array_equal(decoded, message)


@pytest.mark.parametrize("spec", TRACK_SCHEMES)
def test_a_dense_design_too_large_for_memory_is_refused(spec):
    with pytest.raises(Unsupported, match="erasure=banded"):
        design(
            f"{spec}:tracks=2,erasure=dense" + ",marker=5,interval=20" * ("local" in spec),
            2**22,
            9,
            torn(0.5),
        )


@pytest.mark.parametrize("spec", TRACK_SCHEMES)
def test_formulas_are_shown_only_on_their_channel(spec):
    scheme = tornbench.get_scheme(spec)
    assert 0 < scheme.theoretical_rate(4096, torn(0.5)) <= torn(0.5).capacity(4096)
    for channel in ("lossy-torn-paper:loss=0.1", "noisy-torn-paper:flip=0.01", "breaks"):
        assert scheme.theoretical_rate(4096, tornbench.get_channel(channel)) is None


@pytest.mark.parametrize("spec", TRACK_SCHEMES)
def test_track_schemes_design_for_the_channel_that_they_are_given(spec):
    gentle, harsh = (tornbench.get_channel(f"bounded-torn-paper:min_length={m}") for m in (500, 40))
    rng, failures = np.random.default_rng(0), []
    k = 1200 if "revelation" in spec else 720
    for assumed in (harsh, gentle):
        code = design(spec, 2048, k, assumed)
        tears = [harsh.transmit(code.encode(bits(rng, k)), rng) for _ in range(40)]
        failures.append(sum(code.decode(fragments) is None for fragments in tears))
    assert failures[0] <= 2 and failures[1] > 15
