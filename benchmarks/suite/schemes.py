"""Every registered scheme, by n."""

import tornbench
from tornbench import benchmarking

from .sizes import QUICK, sizes

SCHEMES = sorted(
    {row.scheme.partition(":")[0] for row in tornbench.theory(all_schemes=True, bound=False)}
)


class Frame(benchmarking.FrameBenchmarks):
    specs = SCHEMES
    lengths = sizes(2**10, 2**12, 2**16, 2**20)
    rate = 0.4


class Rate(benchmarking.RateBenchmarks):
    specs = ("interleaved-pilot", "prefix-hash") if QUICK else SCHEMES
    lengths = sizes(2**8, 2**10, 2**12)
    target_fer = 0.2 if QUICK else 0.01
    trials = 50 if QUICK else None
    timeout = 6 * 3600  # for the soft decoders
