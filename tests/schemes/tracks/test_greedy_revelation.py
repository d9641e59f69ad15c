import pytest

import tornbench
from tornbench_schemes.tracks.greedy_revelation import GreedyRevelation


@pytest.mark.parametrize("tracks", range(2, 70))
def test_every_payload_track_is_revealed_once(tracks):
    assert sorted(GreedyRevelation()._schedule(4096, tracks).order) == list(range(1, tracks))


def test_each_change_lowers_the_error_rate_and_no_guess_goes_unnoticed():
    specs = ["greedy-revelation:", "greedy-revelation:guess=false,", "successive-revelation:"]
    specs = [spec + "tracks=8" for spec in specs]
    rows = tornbench.run(specs, n=1024, alpha=0.5, rate=0.48, trials=600, jobs=0)
    guessing, greedy, successive = rows
    assert "guess=false" in greedy.scheme and "successive" in successive.scheme
    assert guessing.fer_high < greedy.fer_low and greedy.fer_high < successive.fer_low
    (overloaded,) = tornbench.run(specs[0], n=1024, alpha=0.5, rate=0.58, trials=1000, jobs=0)
    assert overloaded.failures > 200 and overloaded.undetected_errors == 0


def test_auto_keeps_to_a_few_tracks_on_short_and_badly_torn_words():
    scheme = tornbench.get_scheme("greedy-revelation").aimed(0.2)
    assert scheme.tuned(256, tornbench.get_channel("torn-paper:alpha=1")).tracks <= 8
