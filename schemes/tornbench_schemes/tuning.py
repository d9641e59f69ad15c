"""Chooses "auto" parameters."""

import functools
from collections.abc import Callable, Sequence
from typing import Any

from tornbench import parameter

TRACKS = (2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64)
_WORTH_A_STEP = 1.001


def erasure_parameter() -> Any:
    return parameter("auto", "erasure code: auto, dense or banded", label="{}")


def ladder(setting: int | str, values: Sequence[int], most: int) -> list[int]:
    """Return the values open to a parameter: the user's, or for "auto" those up to `most`."""
    if isinstance(setting, str):
        return [value for value in values if value <= most] or [values[0]]
    return [int(setting)]


def climb(
    score: Callable[..., float], ladders: Sequence[Sequence[int]], start: Sequence[int]
) -> list[int]:
    """Step one parameter at a time along its ladder while the score rises."""
    at = [
        min(range(len(rungs)), key=lambda i: abs(rungs[i] - first))
        for rungs, first in zip(ladders, start, strict=True)
    ]

    @functools.cache
    def height(*place: int) -> float:
        return score(*(rungs[i] for rungs, i in zip(ladders, place, strict=True)))

    moved = True
    while moved:
        moved = False
        for axis, rungs in enumerate(ladders):
            for step in (-1, 1):
                while 0 <= at[axis] + step < len(rungs):
                    there = [*at[:axis], at[axis] + step, *at[axis + 1 :]]
                    # Where nothing is carried at all, fewer tracks is the way out.
                    lost = axis == 0 and step < 0 and height(*at) <= 0
                    if not lost and height(*there) <= height(*at) * _WORTH_A_STEP:
                        break
                    at, moved = there, True
    return [rungs[i] for rungs, i in zip(ladders, at, strict=True)]
