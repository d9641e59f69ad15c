"""The shipped schemes, registered as any other plugin's are."""

from tornbench import Scheme, hookimpl
from tornbench_schemes.adversarial.indexed_blocks import IndexedBlocks
from tornbench_schemes.reassembly.nested_hash import NestedHash
from tornbench_schemes.reassembly.nested_vt import NestedVT
from tornbench_schemes.reassembly.prefix_hash import PrefixHash
from tornbench_schemes.tracks.greedy_revelation import GreedyRevelation
from tornbench_schemes.tracks.interleaved_pilot import InterleavedPilot
from tornbench_schemes.tracks.local_alignment import LocalAlignment
from tornbench_schemes.tracks.successive_revelation import SuccessiveRevelation


@hookimpl
def tornbench_add_schemes() -> list[type[Scheme]]:
    return [
        InterleavedPilot,
        LocalAlignment,
        SuccessiveRevelation,
        GreedyRevelation,
        NestedVT,
        NestedHash,
        PrefixHash,
        IndexedBlocks,
    ]
