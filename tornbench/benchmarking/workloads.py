"""The work that is timed: the same frames on every commit, at a rate that the scheme serves.

Time depends on the rate. So frames are not timed near the scheme's best rate, which many commits
move. They keep to one modest rate, and leave it only if the scheme cannot serve it.
"""

import functools
from collections.abc import Iterator

import attrs

from tornbench.core.discovery.registry import get_channel, get_scheme
from tornbench.core.errors import Unsupported
from tornbench.core.interfaces.channel import Channel
from tornbench.core.interfaces.metric import Trial
from tornbench.core.interfaces.scheme import Scheme
from tornbench.engine.planning.plan import validate_channel
from tornbench.engine.planning.values import checked_fraction
from tornbench.engine.trials.contracts import gathered, returned
from tornbench.engine.trials.streams import channel_stream, message_bits
from tornbench.engine.trials.trial import Simulation

SEED = 0

# A time is a mean over frames, as tears differ. A long word has many tears, and needs fewer frames.
_MOST_FRAMES = 16
_FEWEST_FRAMES = 4
_BITS_IN_ALL_FRAMES = 2**18

# A rate is served if at most this share of the frames fail. Short words lose a few at any rate.
_FAILING_SHARE = 0.25
_RATES_TO_TRY = 6  # each is half the last

# A scheme may take only some message sizes, such as whole bytes. This many are tried under each
# rate, and this many from 1 up if no rate has one. `compare` searches as far.
SIZES_NEAR_A_RATE = 64
_SIZES_AT_ANY_RATE = 2**14

# What a made-up trial says that each of its steps took.
_ANY_SECONDS = 1e-3


@attrs.frozen
class Workload:
    """A tuned scheme's codes at one rate, and the frames that they have been through once."""

    scheme: Scheme
    simulation: Simulation
    frames: list[Trial]


def frame_count(n: int) -> int:
    """Return how many frames of n bits make one timing."""
    return min(max(_BITS_IN_ALL_FRAMES // n, _FEWEST_FRAMES), _MOST_FRAMES)


def channel_at(spec: str, n: int) -> Channel:
    """Return an installed channel, or raise UsageError if it cannot carry words of n bits."""
    channel = get_channel(spec)
    validate_channel(channel, n)
    return channel


@functools.lru_cache(maxsize=1)  # asv sets a benchmark up again before each sample
def scheme_workload(spec: str, channel_spec: str | None, n: int, rate: float) -> Workload:
    """Return a scheme's frames at `rate`, or else at another that it serves.

    Raises:
        Unsupported: If the scheme serves no rate at this length.
    """
    rate = checked_fraction(rate, "rate")
    requested = get_scheme(spec)
    channel = channel_at(channel_spec or requested.usual_channel, n)
    scheme = returned(requested.tuned(n, channel), Scheme, "tuned")
    for simulation in _designs(scheme, channel, n, rate):
        if frames := _decoded_frames(simulation):
            return Workload(scheme, simulation, frames)
    raise Unsupported(f"over {_FAILING_SHARE:.0%} of the frames fail, at every rate that was tried")


def _decoded_frames(simulation: Simulation) -> list[Trial] | None:
    """Run the frames, or return None as soon as too many have failed."""
    count = frame_count(simulation.n)
    frames = []
    for number in range(count):
        frames.append(simulation.run(number))
        if sum(not frame.correct for frame in frames) > _FAILING_SHARE * count:
            return None
    return frames


def _designs(scheme: Scheme, channel: Channel, n: int, rate: float) -> Iterator[Simulation]:
    """Yield designs at `rate`, at half of it, and so on. If it has none, yield its smallest."""
    designed = False
    for halvings in range(_RATES_TO_TRY):
        k = round(rate * n / 2**halvings)
        try:
            yield _first_design(scheme, channel, n, range(k, 0, -1)[:SIZES_NEAR_A_RATE])
        except Unsupported:
            continue
        designed = True
    if not designed:
        yield _first_design(scheme, channel, n, range(1, n + 1)[:_SIZES_AT_ANY_RATE])


def _first_design(scheme: Scheme, channel: Channel, n: int, sizes: range) -> Simulation:
    refusal = Unsupported("no message bit fits")
    for k in sizes:
        try:
            return Simulation(scheme, channel, n, k, SEED)
        except Unsupported as reason:
            refusal = reason
    raise refusal


def made_up_trials(channel: Channel, n: int) -> list[Trial]:
    """Return trials that need no scheme: random words, torn, whose first halves are "decoded"."""
    trials = []
    for number in range(frame_count(n)):
        codeword = message_bits(SEED, n, n, number)
        fragments = channel.transmit(codeword.copy(), channel_stream(SEED, n, number))
        trial = Trial(
            message=codeword[: n // 2].copy(),
            codeword=codeword,
            fragments=gathered(fragments),
            decoded=codeword[: n // 2].copy(),
            correct=True,
            encode_seconds=_ANY_SECONDS,
            transmit_seconds=_ANY_SECONDS,
            decode_seconds=_ANY_SECONDS,
        )
        trials.append(trial)
    return trials
