"""What makes a result trustworthy."""

import attrs
import numpy as np
import pytest
from scipy.stats import binomtest

import tornbench
from helpers import TRACK_SCHEMES, counts, plausible, torn, toy_run
from tornbench.coding import kernel
from tornbench.engine.trials.trial import Simulation

pytestmark = pytest.mark.usefixtures("warm_workers")


def spy(on_encode=None, on_decode=None, on_design=None):
    class SpyCode(tornbench.Code):
        def __init__(self, n):
            self.n = n

        def encode(self, message):
            word = np.resize(message, self.n)
            on_encode and on_encode(self, message, word)
            return word

        def decode(self, fragments):
            return on_decode and on_decode(self, fragments)

    @attrs.frozen
    class Spy(tornbench.Scheme):
        name = "spy"

        def design(self, n, k, channel, rng):
            on_design and on_design(rng)
            return SpyCode(n)

    return Spy()


@pytest.mark.parametrize("channel", ["halves", "breaks:t=1,strategy=even"])
def test_decoding_is_blind_even_if_the_channel_is_careless(channel):
    encoded, decoders, words, in_order = [], set(), {}, []

    def on_encode(code, message, word):
        encoded.append(code)
        words[word.tobytes()] = word

    def on_decode(code, fragments):
        decoders.add(code)
        assert not any(np.shares_memory(fragments.bits, word) for word in words.values())
        in_order.append(fragments.bits.tobytes() in words)

    (row,) = toy_run(spy(on_encode, on_decode), channels=channel, rate=1)
    assert row.status == "ok" and 70 < sum(in_order) < 130
    assert [encoded.count(code) for code in decoders] == [8]  # messages that are never sent


def test_a_code_cannot_win_by_changing_the_message():
    scheme = spy(lambda code, message, word: message.fill(0), lambda *_: np.zeros(32, np.uint8))
    assert toy_run(scheme)[0].undetected_errors == 200


def test_every_scheme_meets_the_same_tears_at_any_rate():
    seen = {}

    class Tears(tornbench.Metric):
        name = "tears"

        def measure(self, trial):
            seen.setdefault(len(trial.message), []).append(sorted(trial.fragments.lengths))

    for k, scheme in enumerate([*TRACK_SCHEMES, "nested-vt"], 10):
        tornbench.run(scheme, n=256, alpha=0.2, rate=k / 256, trials=30, metrics=Tears(), jobs=0)
    first, *others = seen.values()
    assert len(others) == 4 and all(tears == first for tears in others)
    assert len(set(map(tuple, first))) > 25


def test_streams_are_separate_and_follow_the_seed():
    def draws(greed, seed):
        found = []
        scheme = spy(
            lambda code, message, word: found.append(message.tobytes()),
            lambda code, fragments: found.append(fragments.lengths.tobytes()),
            lambda rng: rng.spawn(2)[1].random(greed) + rng.random(greed),
        )
        toy_run(scheme, trials=20, seed=seed)
        return found

    assert draws(1, seed=0) == draws(1000, seed=0) != draws(1, seed=1)


@pytest.mark.parametrize("max_errors", [None, 137])
def test_counts_depend_on_neither_workers_nor_order(max_errors):
    schemes = ["whole:pause=0.001", "whole:guess=true", "interleaved-pilot"]
    settings = {"trials": 600, "max_errors": max_errors}
    alone = toy_run(schemes, **settings)
    assert counts(toy_run(schemes[::-1], jobs=3, **settings)) == counts(alone)
    assert {row.failures + row.undetected_errors for row in alone} >= {max_errors} - {None}


def test_compare_depends_on_neither_workers_nor_order():
    settings = {"n": 256, "alpha": 0.2, "target_fer": 0.1, "trials": 400}
    alone = tornbench.compare(TRACK_SCHEMES[:3], jobs=0, **settings)
    assert counts(tornbench.compare(TRACK_SCHEMES[2::-1], jobs=2, **settings)) == counts(alone)
    assert [row.rate for row in alone] == sorted((row.rate for row in alone), reverse=True)


def test_error_rates_match_the_closed_form_and_wrong_messages_count_apart():
    guessing, honest = toy_run(["whole", "whole:guess=true"], trials=3000)
    assert plausible(honest.failures, 3000, 1 - 0.99**63) and honest.undetected_errors == 0
    assert guessing.failures == 0 < guessing.undetected_errors < honest.failures
    assert guessing.fer == guessing.undetected_errors / 3000
    interval = binomtest(honest.failures, 3000).proportion_ci(method="exact")
    assert (honest.fer_low, honest.fer_high) == pytest.approx(tuple(interval))


def test_zero_errors_is_an_upper_bound():
    results = toy_run(channels="torn-paper:p=0", trials=100)
    assert (results[0].fer, results[0].fer_high) == (0, pytest.approx(1 - 0.025**0.01))
    assert "< 3.6%" in results.table()


def test_a_confirmed_rate_is_what_its_trials_give_when_run_again():
    channel = torn(0.2)
    (best,) = tornbench.compare("local-alignment", channel, n=512, target_fer=0.05, jobs=0)
    assert best.fer_high <= 0.05 and best.rate == best.k / 512
    simulation = Simulation(tornbench.get_scheme(best.scheme), channel, 512, best.k, best.seed)
    numbers = range(best.first_trial, best.first_trial + best.trials)
    assert sum(not simulation.run(number).correct for number in numbers) == best.failures > 0


def test_where_no_rate_passes_the_row_says_so():
    (row,) = tornbench.compare(spy(), n=64, alpha=0.5, jobs=0)
    assert row.status.startswith("no rate passes") and row.rate is None and row.fer == 1


def test_rates_are_not_clamped_to_capacity():
    (row,) = tornbench.compare("prefix-hash", n=256, alpha=0.4, target_fer=0.2, trials=200, jobs=0)
    assert row.rate > row.capacity and row["rate-over-capacity"] == row.rate / row.capacity


def test_throughput_leaves_out_design_first_calls_and_compilation(monkeypatch):
    clock, calls = [0.0], []
    monkeypatch.setattr("tornbench.engine.trials.steps.perf_counter", lambda: clock[0])
    late = kernel(eval("lambda: 1"))

    def on_decode(code, fragments):
        calls.append(fragments)
        clock[0] += 1e-3 + 100 * (len(calls) in (1, 9))
        len(calls) == 9 and late()

    def on_design(rng):
        clock[0] += 100

    (row,) = toy_run(spy(None, on_decode, on_design), trials=15)
    assert row["decode-throughput"] == pytest.approx(32 / 1e-3 / 1e6)
