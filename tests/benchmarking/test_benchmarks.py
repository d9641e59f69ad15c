import itertools
import time

import attrs
import numpy as np
import pytest

import tornbench
from tornbench import benchmarking
from tornbench.benchmarking import classes, workloads
from tornbench.coding import kernel

N = 1000
MEGABYTE = 10**6


@kernel
def allocate(size):
    return np.ones(size, np.uint8)


@attrs.frozen
class Limited(tornbench.Scheme):
    """Designs for the `sizes`, and decodes up to `best` bits. It spoils what it is given."""

    name = "limited"
    usual_channel = "breaks:t=0"

    sizes: range = range(N + 1)
    best: int = N
    waste: int = 0  # bytes that the decoder allocates

    def design(self, n, k, channel, rng):
        if k not in self.sizes:
            raise tornbench.Unsupported("not that size")
        return LimitedCode(self, n, k)


@attrs.frozen
class LimitedCode(tornbench.Code):
    scheme: Limited
    n: int
    k: int

    def encode(self, message):
        word = np.resize(message, self.n)
        message[:] = 0
        return word

    def decode(self, fragments):
        if self.scheme.waste:
            allocate(self.scheme.waste)
        message = fragments.bits[: self.k].copy()
        fragments.bits[:] = 0
        return message if self.k <= self.scheme.best and len(fragments) == 1 else None


def suite(base, **settings):
    return type("Suite", (base,), {"specs": ["limited"]} | settings)()


@pytest.fixture
def install(monkeypatch):
    def install(scheme):
        for module in (classes, workloads):
            monkeypatch.setattr(module, "get_scheme", lambda spec: scheme)
        workloads.scheme_workload.cache_clear()

    return install


@pytest.fixture
def frames(install):
    def set_up(scheme, **settings):
        install(scheme)
        benchmarks = suite(benchmarking.FrameBenchmarks, **settings)
        benchmarks.setup("limited", N)
        return benchmarks

    return set_up


@pytest.mark.parametrize(
    ("scheme", "k"),
    [
        (Limited(), 200),
        (Limited(best=200), 200),  # a far worse commit, and still comparable
        (Limited(best=199), 100),
        (Limited(best=9), 6),
        (Limited(sizes=range(90)), 89),
        (Limited(sizes=range(0, N, 24)), 192),
        (Limited(sizes=range(120, 121)), 120),
        (Limited(sizes=range(600, N), best=700), 600),
    ],
)
def test_frames_are_timed_at_a_rate_that_the_scheme_serves(frames, scheme, k):
    assert frames(scheme).track_inverse_timed_rate() == N / k


@pytest.mark.parametrize(
    ("scheme", "settings", "reason"),
    [
        (Limited(sizes=range(0)), {}, "not that size"),
        (Limited(best=0), {}, "frames fail"),
        (Limited(), {"channel": "breaks:t=1"}, "frames fail"),
    ],
)
def test_a_scheme_that_serves_no_rate_is_skipped_with_the_reason(frames, scheme, settings, reason):
    with pytest.raises(NotImplementedError, match=reason):
        frames(scheme, **settings)


def test_a_rate_that_is_set_is_tried_first(frames):
    assert frames(Limited(), rate=0.8).track_inverse_timed_rate() == N / 800
    assert frames(Limited(best=700), rate=0.8).track_inverse_timed_rate() == N / 400
    with pytest.raises(tornbench.UsageError, match="rate"):
        frames(Limited(), rate=2)


def test_every_sample_gets_the_same_frames_and_reports_the_time_of_one(frames, monkeypatch):
    benchmarks = frames(Limited())
    seen = []

    def recording(method, content):
        def record(code, given):
            seen.append(content(given).tobytes())
            return method(code, given)

        return record

    monkeypatch.setattr(LimitedCode, "encode", recording(LimitedCode.encode, lambda bits: bits))
    monkeypatch.setattr(
        LimitedCode, "decode", recording(LimitedCode.decode, lambda torn: torn.bits)
    )
    monkeypatch.setattr(time, "perf_counter", lambda: len(seen))  # each call takes a second
    for timed in [benchmarks.time_encode, benchmarks.time_decode] * 2:
        benchmarks.setup("limited", N)
        began = benchmarks.timer()
        timed()
        assert benchmarks.timer() - began == 1
    half = len(seen) // 2
    assert seen[:half] == seen[half:] and len(set(seen)) == half


def test_memory_is_the_plugins_own_with_that_of_its_kernels(frames):
    assert frames(Limited()).track_memory() < 0.1 * MEGABYTE
    assert frames(Limited(waste=5 * MEGABYTE)).track_memory() == pytest.approx(5 * MEGABYTE, 0.02)


def test_a_lower_rate_gives_a_larger_number_and_a_crash_gives_none(install):
    benchmarks = suite(benchmarking.RateBenchmarks, target_fer=0.2, trials=30)
    for best, inverse in [(32, 2), (16, 4), (0, 64)]:
        install(Limited(best=best))
        assert benchmarks.track_inverse_rate("limited", 64) == inverse
    install(Limited(best=None))
    with pytest.raises(tornbench.RunError, match="TypeError"):
        benchmarks.track_inverse_rate("limited", 64)


def test_a_wrong_message_counts_against_the_rate(install, monkeypatch):
    def decode(code, fragments):
        return fragments.bits[: code.k] ^ (code.k > code.scheme.best)

    monkeypatch.setattr(LimitedCode, "decode", decode)
    install(Limited(best=16))
    benchmarks = suite(benchmarking.RateBenchmarks, target_fer=0.2, trials=30)
    assert benchmarks.track_inverse_rate("limited", 64) == 4


def test_an_extra_draw_does_not_move_the_rate(install):
    rival = tornbench.get_scheme("interleaved-pilot")
    rival = rival.tuned(256, tornbench.get_channel(rival.usual_channel))

    class Drawing(tornbench.Scheme):
        name = "drawing"

        def design(self, n, k, channel, rng):
            rng.random(draws)
            return rival.design(n, k, channel, rng)

    install(Drawing())
    figures = []
    for draws in range(3):  # noqa: B007
        figures.append(suite(benchmarking.RateBenchmarks).track_inverse_rate("drawing", 256))
    assert 1 < max(figures) / min(figures) < 1.005


@pytest.mark.parametrize("base", [benchmarking.FrameBenchmarks, benchmarking.RateBenchmarks])
def test_another_usual_channel_starts_a_new_series_if_it_is_used(base, install, monkeypatch):
    install(Limited())
    usual, named = suite(base).version, suite(base, channel="breaks").version
    monkeypatch.setattr(Limited, "usual_channel", "breaks:t=1")
    assert suite(base).version != usual and suite(base, channel="breaks").version == named


@pytest.mark.parametrize(
    ("base", "changes"),
    [
        (benchmarking.FrameBenchmarks, [{"rate": 0.1}, {"channel": "breaks"}]),
        (benchmarking.RateBenchmarks, [{"channel": "breaks"}, {"target_fer": 0.1}, {"trials": 9}]),
        (benchmarking.MetricBenchmarks, [{"channel": "breaks"}]),
    ],
)
def test_results_under_other_settings_are_not_compared(base, changes):
    versions = [suite(base, **settings).version for settings in [{}, *changes]]
    assert all(one != other for one, other in itertools.combinations(versions, 2))
    assert suite(base, lengths=[64], specs=["another"]).version == versions[0]
