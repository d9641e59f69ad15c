import itertools

import pytest

import tornbench

pytestmark = pytest.mark.usefixtures("warm_workers")


@pytest.mark.parametrize(
    ("spec", "admits"),
    [
        ("breaks:t=2", lambda sizes, lost: len(sizes) <= 3 and not lost),
        (
            "breaks:t=3,lost=3",
            lambda sizes, lost: len(sizes) <= 4 and sum(sizes[i] for i in lost) <= 3,
        ),
        (
            "bounded-torn-paper:min_length=2,max_length=4",
            lambda sizes, lost: not lost and max(sizes) <= 4 and min(sizes[:-1], default=2) >= 2,
        ),
    ],
)
def test_a_channel_lists_each_admissible_tearing_once(spec, admits):
    def subsets(items):
        return (
            some for size in range(len(items) + 1) for some in itertools.combinations(items, size)
        )

    for n in (2, 4, 9):
        everything = [
            (cuts, lost)
            for cuts in subsets(range(1, n))
            for lost in subsets(range(len(cuts) + 1))
            if admits([b - a for a, b in itertools.pairwise((0, *cuts, n))], lost)
        ]
        assert sorted(tornbench.get_channel(spec).tearings(n)) == sorted(everything)


def test_a_guarantee_is_proved_or_its_first_failure_shown(cli):
    status, out, _ = cli("check break-resilient -c breaks:t=1 --n 283 --k 120 --exhaustive")
    assert status == 0 and "ok    decodes every tearing (283 of each of 5" in out
    status, out, _ = cli("check break-resilient:t=1 -c breaks:t=2 --n 110 --k 20 --exhaustive")
    assert status == 1 and "cut before bits [" in out
    bounded = "-c bounded-torn-paper:min_length=30,max_length=34"
    assert cli(f"check indexed-blocks {bounded} --n 120 --k 30 --exhaustive").status == 0


@pytest.mark.parametrize(
    ("channel", "said"), [("breaks:t=5", "lower --n"), ("torn-paper", "lists")]
)
def test_what_cannot_be_exhausted_is_refused(cli, channel, said):
    status, _, err = cli(f"check break-resilient -c {channel} --k 20 --exhaustive")
    assert status == 2 and said in err
