"""Makes l blocks of m ≥ 2⌈log l⌉ + 2 bits all differ, reversibly.

A repeated block is deleted, and a record is appended. Its prefix is one that no block has, and the
rank of that prefix among the unused ones is the place of the twin. Then come the place of the
deleted block, and a zero. The last of the given blocks must end in a one.
"""

import bisect


def _unused(blocks: list[int], width: int, m: int) -> list[int]:
    return sorted(set(range(2 << width)) - {block >> m - width - 1 for block in blocks})


def make_distinct(blocks: list[int], m: int) -> list[int]:
    if len(set(blocks)) == len(blocks):
        return blocks
    width = (len(blocks) - 1).bit_length()
    unused, records = _unused(blocks, width, m), []
    places: dict[int, int] = {}
    for block in blocks:
        if block in places:
            records.append(unused.pop(places[block]) << m - width - 1 | len(places) << 1)
        else:
            places[block] = len(places)
    return [*places, *records]


def restore(distinct: list[int], m: int) -> list[int] | None:
    if distinct[-1] & 1:
        return distinct
    blocks, width = list(distinct), (len(distinct) - 1).bit_length()
    unused = _unused(blocks, width, m)
    for _ in distinct:
        if blocks[-1] & 1:
            return blocks
        prefix, place = divmod(blocks.pop(), 1 << m - width - 1)
        unused.insert(twin := bisect.bisect(unused, prefix), prefix)
        if not twin < place >> 1 <= len(blocks):
            break
        blocks.insert(place >> 1, blocks[twin])
    return None
