"""The random streams of a point: hashes of a purpose and coordinates, never of a scheme.

Each stream is seeded by a key such as ``b"channel 0 4096 17"``: its purpose, then the seed, n and
the trial. So any trial can be drawn without those before it, on any worker, and every scheme meets
the same tears. A change to a key or to a hash here changes every count.
"""

import hashlib
from typing import Any

import numpy as np
from numpy.random import PCG64, Generator
from numpy.random.bit_generator import ISpawnableSeedSequence

from tornbench.core.interfaces.fragments import Bits

_WORD_BYTES = 8  # of the widest word that a generator may ask for
_WORDS_IN_BLAKE2B = 8  # its digest has 64 bytes


class _Seed(ISpawnableSeedSequence):
    """Does the work of numpy's SeedSequence in a fraction of its time, which counts per trial."""

    children = 0

    def __init__(self, key: bytes) -> None:
        self.key = key

    def generate_state(self, n_words: int, dtype: Any = np.uint32) -> Any:
        if n_words <= _WORDS_IN_BLAKE2B:
            data = hashlib.blake2b(self.key).digest()
        else:  # a plugin has seeded a generator with a larger state than PCG64's
            data = hashlib.shake_128(self.key).digest(_WORD_BYTES * n_words)
        return np.frombuffer(data, dtype, n_words)

    def spawn(self, n_children: int) -> list[Any]:
        numbers = range(self.children, self.children + n_children)
        self.children += n_children
        return [_Seed(b"%b/%d" % (self.key, number)) for number in numbers]


def _stream(key: bytes) -> Generator:
    return Generator(PCG64(_Seed(key)))  # type: ignore[arg-type]


def design_stream(seed: int, n: int, k: int) -> Generator:
    """Return the stream from which a point's code is designed."""
    return _stream(b"design %d %d %d" % (seed, n, k))


def channel_stream(seed: int, n: int, trial: int) -> Generator:
    """Return the stream that tears one trial's codeword. It is the same at every k."""
    (stream,) = channel_streams(seed, n, range(trial, trial + 1))
    return stream


def channel_streams(seed: int, n: int, trials: range) -> list[Generator]:
    """Return the `channel_stream` of each trial."""
    key = b"channel %d %d %%d" % (seed, n)
    return [_stream(key % trial) for trial in trials]


def messages(seed: int, n: int, k: int, trials: range) -> Bits:
    """Return a row of k bits for each trial: the start of the SHAKE-128 hash of its key."""
    row_bytes = k // 8 + 1
    key = b"message %d %d %d %%d" % (seed, n, k)
    data = b"".join([hashlib.shake_128(key % trial).digest(row_bytes) for trial in trials])
    packed_rows = np.frombuffer(data, np.uint8).reshape(len(trials), row_bytes)
    return np.unpackbits(packed_rows, axis=1, count=k)


def message_bits(seed: int, n: int, k: int, trial: int) -> Bits:
    """Return the message of one trial."""
    return messages(seed, n, k, range(trial, trial + 1)).ravel()
