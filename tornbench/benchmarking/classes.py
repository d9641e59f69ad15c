"""The classes that an asv suite subclasses. asv finds their methods and attributes by name."""

import contextlib
import time
import tracemalloc
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import TypeVar

from tornbench.api.measure import compare
from tornbench.benchmarking import workloads
from tornbench.benchmarking.crossing import checked, crossing
from tornbench.benchmarking.workloads import SEED
from tornbench.core.discovery.registry import get_metric, get_scheme
from tornbench.core.errors import Unsupported, UsageError
from tornbench.core.identity.digests import digest
from tornbench.core.interfaces.scheme import Scheme
from tornbench.engine.trials.streams import channel_stream
from tornbench.engine.trials.trial import design

F = TypeVar("F", bound=Callable[..., float])


def _unit(name: str) -> Callable[[F], F]:
    """Tell asv the unit of what a method returns."""

    def mark(method: F) -> F:
        vars(method)["unit"] = name
        return method

    return mark


def _peak_bytes(work: Callable[[], object]) -> int:
    """Return the most memory that `work` holds at once.

    asv's own figure is that of the whole process, where numba's compiler would hide the plugin.
    """
    tracemalloc.start()
    try:
        work()
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    return peak


class Benchmarks(ABC):
    """What the other classes here share: each benchmark runs for every spec, at every length.

    Attributes:
        lengths: The block lengths, in bits.
        timeout: The seconds after which asv gives up on one spec at one length.
    """

    lengths: Sequence[int] = (1024, 4096)
    timeout: float = 600

    param_names = ("spec", "n")
    _method_version = 1  # raise it when a class comes to measure something else

    @property
    @abstractmethod
    def specs(self) -> Sequence[str]:
        """The installed plugins to measure, as in ``specs = ["my-code", "my-code:tracks=4"]``."""

    @property
    def params(self) -> tuple[list[str], list[int]]:
        """The specs and the lengths, as asv reads them."""
        specs = [self.specs] if isinstance(self.specs, str) else list(self.specs)
        return specs, list(self.lengths)

    @property
    def version(self) -> str:
        """A hash of the other settings. asv compares only results that have the same one."""
        return digest(self._method_version, *self._settings())

    def _settings(self) -> tuple[object, ...]:
        return ()

    def _usual_channels(self) -> list[tuple[str, str]]:
        """Return each spec whose scheme names a channel of its own, with that channel."""
        channels = {}
        for spec in self.params[0]:
            with contextlib.suppress(UsageError):  # which its own benchmarks will report
                channels[spec] = get_scheme(spec).usual_channel
        return sorted(pair for pair in channels.items() if pair[1] != Scheme.usual_channel)


class _Timed(Benchmarks):
    """Benchmarks that go through several frames, and report the time for one."""

    number = 1  # so that `setup` makes new inputs for each call, which may spoil them
    _frame_count = 1

    def timer(self) -> float:
        """Read the clock that asv times with.

        Returns:
            Seconds, divided by the number of frames that a benchmark goes through.
        """
        return time.perf_counter() / self._frame_count


class FrameBenchmarks(_Timed):
    """A scheme's time to encode a frame, its time to decode one, and its memory.

    Every commit gets the same messages and tears. Tuning, design and compilation are not timed.

    Attributes:
        channel: The channel's spec. By default it is the scheme's `usual_channel`.
        rate: The rate of the frames. The default is low, so that nearly every commit serves it.
            It is halved until the scheme decodes three quarters of the frames.
    """

    channel: str | None = None
    rate: float = 0.2

    def _settings(self) -> tuple[object, ...]:
        return self.channel, self.rate, *([] if self.channel else self._usual_channels())

    def setup(self, spec: str, n: int) -> None:
        """Design the code, and run the frames once.

        Args:
            spec: The scheme.
            n: The block length.

        Raises:
            NotImplementedError: If the scheme serves no rate at this length. asv skips the point.
            UsageError: If a setting is wrong.
        """
        try:
            workload = workloads.scheme_workload(spec, self.channel, n, self.rate)
        except Unsupported as reason:
            raise NotImplementedError(f"{spec} at n = {n}: {reason}") from None
        self._scheme = workload.scheme
        self._simulation = workload.simulation
        self._frame_count = len(workload.frames)
        self._messages = [frame.message.copy() for frame in workload.frames]
        self._torn_words = [
            frame.fragments.shuffled(channel_stream(SEED, n, number))
            for number, frame in enumerate(workload.frames)
        ]

    def time_encode(self, *point: object) -> None:
        """Encode each message.

        Args:
            *point: The arguments of `setup`, which asv passes again.
        """
        for message in self._messages:
            self._simulation.encoder.encode(message)

    def time_decode(self, *point: object) -> None:
        """Decode each torn word.

        Args:
            *point: The arguments of `setup`, which asv passes again.
        """
        for fragments in self._torn_words:
            self._simulation.decoder.decode(fragments)

    @_unit("bytes")
    def track_memory(self, *point: object) -> int:
        """Measure the memory that it takes to design a code, and to encode and decode with it.

        Args:
            *point: The arguments of `setup`, which asv passes again.

        Returns:
            The peak of what Python, NumPy and kernels allocate. It leaves out tables that an
            earlier design has cached, and the memory of C libraries and external programs.
        """
        return _peak_bytes(self._design_and_use_a_code)

    def _design_and_use_a_code(self) -> None:
        at = self._simulation
        sized = self._scheme.sized(at.n, at.k, at.channel)
        code = design(sized, at.channel, at.n, at.k, SEED)
        for message, fragments in zip(self._messages, self._torn_words, strict=True):
            code.encode(message)
            code.decode(fragments)

    @_unit("n/k")
    def track_inverse_timed_rate(self, *point: object) -> float:
        """Tell the rate of the frames. Two commits' times are comparable if they agree on it.

        Args:
            *point: The arguments of `setup`, which asv passes again.

        Returns:
            n/k.
        """
        return self._simulation.n / self._simulation.k


class RateBenchmarks(Benchmarks):
    """The rate at which a scheme's error rate crosses a target.

    Every commit meets the same tears, and the error rate is a mean over many designs.

    Attributes:
        channel: The channel's spec. By default it is the scheme's `usual_channel`.
        target_fer: The share of words that may be lost or wrongly decoded.
        trials: The trials at each message size. By default, as many as expect 500 errors.
    """

    channel: str | None = None
    target_fer: float = 0.01
    trials: int | None = None

    _method_version = 2

    def _settings(self) -> tuple[object, ...]:
        return self.channel or self._usual_channels(), self.target_fer, self.trials

    @_unit("n/k")
    def track_inverse_rate(self, spec: str, n: int) -> float:
        """Find the rate, and invert it, because asv takes a rise for a regression.

        Args:
            spec: The scheme.
            n: The block length.

        Returns:
            n/k. If no rate passes it is n, so that asv flags that too.

        Raises:
            RunError: If the scheme crashes.
            UsageError: If a setting is wrong.
        """
        scheme = get_scheme(spec)
        channel = workloads.channel_at(self.channel or scheme.usual_channel, n)
        (row,) = compare(scheme, channel, n=n, target_fer=self.target_fer, seed=SEED, jobs=0)
        confirmed = checked(row).k
        if not confirmed:
            return float(n)
        tuned = scheme.tuned(n, channel)
        return n / crossing(tuned, channel, n, self.target_fer, self.trials, confirmed)


class ChannelBenchmarks(_Timed):
    """A channel's time to tear a word, and its memory."""

    def setup(self, spec: str, n: int) -> None:
        """Draw the words, and tear them once.

        Args:
            spec: The channel.
            n: The block length.

        Raises:
            UsageError: If the spec is wrong, or makes no sense at this length.
        """
        self._channel = workloads.channel_at(spec, n)
        trials = workloads.made_up_trials(self._channel, n)
        self._frame_count = len(trials)
        self._words = [trial.codeword for trial in trials]
        self._streams = [channel_stream(SEED, n, number) for number in range(len(trials))]

    def time_transmit(self, *point: object) -> None:
        """Tear each word.

        Args:
            *point: The arguments of `setup`, which asv passes again.
        """
        for word, rng in zip(self._words, self._streams, strict=True):
            self._channel.transmit(word, rng)

    @_unit("bytes")
    def track_memory(self, *point: object) -> int:
        """Measure the memory that it takes to tear a word.

        Args:
            *point: The arguments of `setup`, which asv passes again.

        Returns:
            The peak of what Python, NumPy and kernels allocate.
        """
        return _peak_bytes(self.time_transmit)


class MetricBenchmarks(_Timed):
    """A metric's time to measure a trial, and its memory.

    The trials are made up, so that they rest on no scheme. All are correct, at rate 1/2.

    Attributes:
        channel: The spec of the channel that tears their words.
    """

    channel: str = Scheme.usual_channel

    def _settings(self) -> tuple[object, ...]:
        return (self.channel,)

    def setup(self, spec: str, n: int) -> None:
        """Make up the trials, and measure them once.

        Args:
            spec: The metric.
            n: The block length.

        Raises:
            UsageError: If a setting is wrong.
        """
        self._metric = get_metric(spec)
        self._trials = workloads.made_up_trials(workloads.channel_at(self.channel, n), n)
        self._frame_count = len(self._trials)
        self.time_measure()

    def time_measure(self, *point: object) -> None:
        """Measure each trial.

        Args:
            *point: The arguments of `setup`, which asv passes again.
        """
        for trial in self._trials:
            self._metric.measure(trial)

    @_unit("bytes")
    def track_memory(self, *point: object) -> int:
        """Measure the memory that it takes to measure a trial.

        Args:
            *point: The arguments of `setup`, which asv passes again.

        Returns:
            The peak of what Python, NumPy and kernels allocate.
        """
        return _peak_bytes(self.time_measure)
