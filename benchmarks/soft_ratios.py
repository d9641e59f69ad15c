"""The speed targets of turbo-tiling, the LDPC decoder, break-resilient and assembled-pilot."""

import importlib
import importlib.util
import math
from collections.abc import Callable
from typing import Any

import numpy as np

import tornbench
from benchmarks.timing import both, frame, medians, peak_memory, prepare, show, timed
from tornbench import coding
from tornbench.engine.trials.trial import Simulation

_AUTHORS = {1: (283, 11e-3), 2: (357, 18e-3), 3: (431, 25e-3), 5: (579, 37e-3)}  # n and seconds


def _mean_frame(simulation: Simulation, count: int) -> Callable[[int], float]:
    return lambda turn: sum(map(frame(simulation), range(turn * count, (turn + 1) * count))) / count


def turbo() -> None:
    """Means, not medians: the rare frame that stalls is part of the cost."""
    greedy, (design, short) = (
        prepare("greedy-revelation", 2**12, 0.55),
        timed(prepare, "turbo-tiling", 2**12, 0.64),
    )
    long = prepare("turbo-tiling", 2**14, 0.66)
    measures = _mean_frame(greedy, 100), _mean_frame(short, 100), _mean_frame(long, 15)
    times = np.mean([[measure(turn) for measure in measures] for turn in range(6)][1:], axis=0)
    show("turbo / greedy frame, n = 4096", times[1] / times[0], 25, both(times[1], times[0]))
    show("turbo frame, 2^14 / 2^12", times[2] / times[1], 12, both(times[2], times[1]))
    show("turbo tuning and design at 4096, s", design, None)
    show("turbo memory at 2^16, GiB", peak_memory("turbo-tiling", 2**16, 0.66), 1)


def noisy_word(n: int, flip: float) -> tuple[coding.Checks, tornbench.Bits]:
    """Return a regular (3, 6) code, and the flips that befall its word of zeros."""
    rng = np.random.default_rng(0)
    return coding.sparse_checks([3] * n, n // 2, rng), (rng.random(n) < flip).astype(np.uint8)


def rival_decoder(checks: coding.Checks, flip: float) -> Any:
    """Return the ldpc package's sum-product decoder, on its default schedule."""
    from scipy.sparse import csr_matrix

    matrix = csr_matrix((np.ones(checks.columns.size, np.uint8), checks.columns, checks.first))
    options = {"max_iter": 50, "bp_method": "product_sum", "input_vector_type": "received_vector"}
    return importlib.import_module("ldpc").BpDecoder(matrix, error_rate=flip, **options)


def ldpc() -> None:
    if not importlib.util.find_spec("ldpc"):
        return print("ldpc is missing, so its ratio is left out: pip install ldpc")
    checks, word = noisy_word(4096, flip := 0.07)
    beliefs, rival = (1 - 2.0 * word) * math.log(1 / flip - 1), rival_decoder(checks, flip)

    def ours() -> bool:
        return coding.SumProduct(checks).run(beliefs, 50)

    assert ours() and not rival.decode(word).any()
    times = medians(15, lambda _: timed(ours)[0], lambda _: timed(rival.decode, word)[0])
    show("LDPC decoding / the ldpc package, n = 4096", times[0] / times[1], None, both(*times))


def breaks() -> None:
    """The authors' times are from one run on a machine like the test machine."""
    for t, (n, theirs) in _AUTHORS.items():
        simulation = prepare("break-resilient", n, 120 / n, tornbench.get_channel(f"breaks:t={t}"))
        (ours,) = medians(9, _mean_frame(simulation, 100))
        show(
            f"break-resilient frame / the authors', t = {t}",
            ours / theirs,
            0.02,
            both(ours, theirs),
        )


def dna() -> None:
    channel = tornbench.get_channel("dna-decay")
    short, long = (prepare("assembled-pilot", n, 0.8, channel) for n in (2**19, 2**22))
    times = medians(3, frame(long), frame(short))
    show("assembled-pilot frame at 2^19, s", times[1], 2)
    show("assembled-pilot frame, 2^22 / 2^19", times[0] / times[1], 16, both(*times))


PARTS = (turbo, ldpc, breaks, dna)
