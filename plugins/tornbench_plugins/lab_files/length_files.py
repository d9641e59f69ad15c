"""Reads the fragment lengths in a file, and says what it read."""

import itertools
import logging
import re
from fractions import Fraction
from pathlib import Path

import attrs

from tornbench import UsageError, read_lines
from tornbench_plugins.lab_files.length_tables import count_table
from tornbench_plugins.lab_files.lengths import AUTO, Options
from tornbench_plugins.lab_files.tools import recognise

log = logging.getLogger("tornbench")


def read_lengths(path: Path, options: Options) -> dict[int, Fraction | int]:
    """Return how often each length in bits occurs."""
    with read_lines(path) as lines:
        start = list(itertools.islice(lines, 100))
        head = [line for _, line in start if line.strip()]
        tool, reader = recognise(head) or ("", count_table)
        if tool and options.unit == "bits":
            raise UsageError(f"is {tool}, in bases of two bits each: leave out unit=bits")
        if not tool and options.length == options.count == AUTO and _from_uniq(head):
            options = attrs.evolve(options, length="2", count="1")
        found = reader(itertools.chain(start, lines), options)
        bases = bool(tool) or options.unit == "bases" or (found.bases and options.unit == AUTO)
        counts = {
            (1 + bases) * size: count for size, count in found.counts.items() if size and count
        }
        if not counts:
            raise UsageError("holds no fragment lengths")
    total = sum(counts.values())
    mean = float(sum(size * count for size, count in counts.items()) / total)
    amount = (
        f"{int(total):,} fragments" if total == int(total) else f"a weight of {float(total):.6g}"
    )
    unit = f"in bases; {amount}, mean {mean / 2:.1f} bases ({mean:.1f} bits)"
    if not bases:
        hint = " (unit=bases would double them)" * (options.unit == AUTO)
        unit = f"in bits{hint}; {amount}, mean {mean:.1f} bits"
    log.warning("read %s%s: %s; %s", path, f" as {tool}" * bool(tool), found.source, unit)
    return counts


def _from_uniq(head: list[str]) -> bool:
    """``uniq -c`` pads its counts to seven places, or to four on BSD, and adds one space."""
    found = [re.fullmatch(r"( *)(\d+) \d+", line) for line in head]
    padded = {len(match[1] + match[2]) for match in found if match and match[1]}
    return all(found) and padded in ({7}, {4})
