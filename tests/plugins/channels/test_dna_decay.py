import numpy as np
import pytest

import tornbench
from helpers import ALL_SCHEMES, bits


def letters(word):
    return np.frombuffer(b"ACGT", np.uint8)[2 * word[::2] + word[1::2]].tobytes()


@pytest.mark.parametrize(
    ("strand", "mean", "deviation", "deciles", "long"),
    [(300, 89.6, 41.0, [45, 82, 144], 0.082), (150, 81.5, 32.3, [43, 76, 129], 0.042)],
)
def test_lengths_match_the_authors_simulator(strand, mean, deviation, deciles, long):
    rng, channel = np.random.default_rng(0), tornbench.get_channel(f"dna-decay:strand={strand}")
    lengths = channel.transmit(bits(rng, 2 * strand * 4000), rng).lengths / 2
    assert lengths.size == 30 * 4000
    assert [lengths.mean(), lengths.std()] == pytest.approx([mean, deviation], abs=0.6)
    assert np.percentile(lengths, [10, 50, 90]) == pytest.approx(deciles, abs=1.5)
    assert (lengths > 150).mean() == pytest.approx(long, abs=0.005)


def test_coverage_directions_tails_and_substitutions():
    rng, count = np.random.default_rng(1), 500
    word = bits(rng, 600 * count)
    text, depth = letters(word), np.zeros(300 * count)
    index = {text[i : i + 14]: i for i in range(len(text))}
    turned = wrong = compared = tail = 0
    reads = tornbench.get_channel("dna-decay").transmit(word, rng)
    for read in map(letters, reads):
        tail += set(read[-6:]) <= set(b"CT")
        for back, body in enumerate(
            [read[:-7], read[:-7][::-1].translate(bytes.maketrans(b"ACGT", b"TGCA"))]
        ):
            hits = [
                index[key] - i for i in range(0, len(body), 7) if (key := body[i : i + 14]) in index
            ]
            if hits and (hits.count(at := hits[len(hits) // 2]) > 1 or len(body) < 28):
                depth[max(at, 0) : at + len(body)] += 1
                differ = sum(a != b for a, b in zip(body[1:-1], text[at + 1 :], strict=False))
                wrong, compared = wrong + differ * (differ < 5), compared + len(body) * (differ < 5)
                turned += back
                break
    assert tail / len(reads) > 0.97 and turned / len(reads) == pytest.approx(0.5, abs=0.03)
    assert depth.mean() == pytest.approx(8.1, abs=0.25)
    assert (depth == 0).mean() == pytest.approx(0.018, abs=0.006)
    assert wrong / compared == pytest.approx(2 * 0.001635 + 0.0018115, rel=0.15)


def test_schemes_for_torn_paper_decline_it():
    rows = tornbench.compare(
        [*ALL_SCHEMES, "interleaved-pilot:tracks=2"], "dna-decay", n=2**14, jobs=0
    )
    assert all(row.status.startswith("unsupported: it cannot assemble") for row in rows)
