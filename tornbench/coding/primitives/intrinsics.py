"""Processor instructions that numba does not expose, written as portable LLVM.

An intrinsic is a function that only a kernel can call: in place of the call, numba puts the LLVM
instructions that we build. Each function under `@Deferred` here is a factory, which makes its
intrinsic on first use so that numba is not imported before. Its docstring shows the call that a
kernel writes.
"""

import functools
from collections.abc import Callable
from typing import Any

from tornbench.core import numba_internals
from tornbench.core.jit import Deferred

LANES = 8  # words in the vector that xor_lanes handles: 512 bits, or one cache line
WORD_BYTES = 8


def intrinsic(signature: Any, build: Callable[..., Any]) -> Any:
    """Make an intrinsic of one to four arguments.

    Args:
        signature: Its types in numba, as ``result(argument, ...)``.
        build: Takes an LLVM builder and the arguments' LLVM values, emits the instructions, and
            returns the result's value. An array arrives as the pointer to its first element.
    """
    from numba import extending

    typed = signature, _lowering(build)
    # numba reads the number of arguments from the typing function's own.
    typer_by_arity = {
        1: lambda typing, a: typed,
        2: lambda typing, a, b: typed,
        3: lambda typing, a, b, c: typed,
        4: lambda typing, a, b, c, d: typed,
    }
    return extending.intrinsic(typer_by_arity[len(signature.args)])


def vector_at(builder: Any, data: Any, index: Any, vector_type: Any) -> Any:
    """Emit the address of the vector that starts at element `index` of an array."""
    return builder.bitcast(builder.gep(data, [index]), vector_type.as_pointer())


def repeated(builder: Any, value: Any, vector_type: Any) -> Any:
    """Emit the vector that has one value in every lane."""
    from llvmlite import ir

    in_first_lane = builder.insert_element(vector_type(None), value, ir.IntType(32)(0))
    all_from_first = ir.VectorType(ir.IntType(32), vector_type.count)(None)
    return builder.shuffle_vector(in_first_lane, in_first_lane, all_from_first)


def _lowering(build: Callable[..., Any]) -> Callable[..., Any]:
    """Wrap a `build` function in the form that numba calls to generate code."""
    from numba import types

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        values = []
        for kind, value in zip(signature.args, arguments, strict=True):
            if isinstance(kind, types.Array):
                value = context.make_array(kind)(context, builder, value).data
            values.append(value)
        result = build(builder, *values)
        return context.get_dummy_value() if signature.return_type == types.void else result

    return lower


@Deferred
def lowest_bit() -> Any:
    """lowest_bit(word): the index of the lowest one, or 64 if there is none."""
    from llvmlite import ir
    from numba import types

    def build(builder: Any, word: Any) -> Any:
        zero_is_undefined = ir.IntType(1)(False)
        return builder.cttz(word, zero_is_undefined)

    return intrinsic(types.int64(types.uint64), build)


@Deferred
def popcount() -> Any:
    """popcount(word): the number of ones."""
    from numba import types

    return intrinsic(types.int64(types.uint64), lambda builder, word: builder.ctpop(word))


@Deferred
def reverse() -> Any:
    """reverse(word): its 64 bits in the opposite order."""
    from numba import types

    return intrinsic(types.uint64(types.uint64), lambda builder, word: builder.bitreverse(word))


@Deferred
def xor_lanes() -> Any:
    """xor_lanes(words, to, start, addends, offsets): add up vectors of LANES words.

    The vector at `words[to]` becomes the XOR of the one at `words[start]` and those at
    `addends[offset]`, for each offset in a tuple. Both arrays are indexed as if they were flat, and
    no bounds are checked. LLVM splits the vector to fit the processor, whereas it would not
    vectorise a loop this short.
    """
    from llvmlite import ir
    from numba import extending, types

    vector = ir.VectorType(ir.IntType(64), LANES)

    def build(builder: Any, words: Any, to: Any, start: Any, addends: Any, offsets: Any) -> None:
        total = builder.load(vector_at(builder, words, start, vector), align=WORD_BYTES)
        for i in range(len(offsets.type)):
            offset = builder.extract_value(offsets, i)
            addend = builder.load(vector_at(builder, addends, offset, vector), align=WORD_BYTES)
            total = builder.xor(total, addend)
        builder.store(total, vector_at(builder, words, to, vector), align=WORD_BYTES)

    # The tuple may have any length, so the signature follows the caller's types.
    def typer(typing: Any, words: Any, to: Any, start: Any, addends: Any, offsets: Any) -> Any:
        return types.void(words, types.int64, types.int64, addends, offsets), _lowering(build)

    return extending.intrinsic(typer)


@Deferred
def swap_lanes() -> Any:
    """swap_lanes(words, at, distance, mask): swap bits between two vectors, for a transposition.

    One is at `words[at]`, and the other `distance` vectors on. In each lane, the other's bits under
    the mask change places with the first's that lie `distance` bits higher.
    """
    from llvmlite import ir
    from numba import types

    vector = ir.VectorType(ir.IntType(64), LANES)

    def build(builder: Any, words: Any, at: Any, distance: Any, mask: Any) -> None:
        further = builder.add(at, builder.mul(distance, distance.type(LANES)))
        places = [vector_at(builder, words, index, vector) for index in (at, further)]
        first, other = (builder.load(place, align=WORD_BYTES) for place in places)
        shifts = repeated(builder, distance, vector)
        differing = builder.xor(builder.lshr(first, shifts), other)
        differing = builder.and_(differing, repeated(builder, mask, vector))
        builder.store(builder.xor(first, builder.shl(differing, shifts)), places[0], WORD_BYTES)
        builder.store(builder.xor(other, differing), places[1], WORD_BYTES)

    return intrinsic(types.void(types.uint64[::1], types.int64, types.int64, types.uint64), build)


@Deferred
def and_lanes() -> Any:
    """and_lanes(words, to, offsets): AND some vectors, and mark each word that is not zero.

    The vectors start at each of the offsets in a tuple, and the result is stored at `to`. These
    count bytes, and no bounds are checked.
    """
    from llvmlite import ir
    from numba import extending, types

    vector = ir.VectorType(ir.IntType(64), LANES)

    def build(builder: Any, words: Any, to: Any, offsets: Any) -> Any:
        data = builder.bitcast(words, ir.IntType(8).as_pointer())
        places = [builder.extract_value(offsets, i) for i in range(len(offsets.type))]
        vectors = [builder.load(vector_at(builder, data, at, vector), align=1) for at in places]
        result = functools.reduce(builder.and_, vectors)
        builder.store(result, vector_at(builder, data, to, vector), align=1)
        flags = builder.icmp_unsigned("!=", result, vector(None))
        return builder.zext(builder.bitcast(flags, ir.IntType(LANES)), ir.IntType(64))

    def typer(typing: Any, words: Any, to: Any, offsets: Any) -> Any:
        return types.uint64(words, types.int64, offsets), _lowering(build)

    return extending.intrinsic(typer)


@Deferred
def bytes_with() -> Any:
    """bytes_with(array, at, mask): a word whose bit i says if `array[at + i] & mask` is not zero.

    It reads 64 bytes, and no bounds are checked.
    """
    from llvmlite import ir
    from numba import types

    vector = ir.VectorType(ir.IntType(8), 64)

    def build(builder: Any, data: Any, at: Any, mask: Any) -> Any:
        values = builder.load(vector_at(builder, data, at, vector), align=1)
        masks = repeated(builder, mask, vector)
        flags = builder.icmp_unsigned("!=", builder.and_(values, masks), vector(None))
        return builder.bitcast(flags, ir.IntType(64))

    any_bytes = types.Array(types.uint8, 1, "C", readonly=True)
    return intrinsic(types.uint64(any_bytes, types.int64, types.uint8), build)


@Deferred
def store_bytes() -> Any:
    """store_bytes(array, at, ones, twos): set `array[at + i]` from bit i of each of two words.

    The bit of `ones` counts 1, and that of `twos` 2. It writes 64 bytes, and no bounds are checked.
    """
    from llvmlite import ir
    from numba import types

    vector = ir.VectorType(ir.IntType(8), 64)
    flags = ir.VectorType(ir.IntType(1), 64)

    def build(builder: Any, data: Any, at: Any, ones: Any, twos: Any) -> None:
        low = builder.zext(builder.bitcast(ones, flags), vector)
        high = builder.zext(builder.bitcast(twos, flags), vector)
        values = builder.add(low, builder.add(high, high))
        builder.store(values, vector_at(builder, data, at, vector), align=1)

    return intrinsic(types.void(types.uint8[::1], types.int64, types.uint64, types.uint64), build)


@Deferred
def extract() -> Any:
    """extract(word, mask): the bits of `word` under `mask`, packed together (x86's pext)."""
    from numba import types

    def portable(word: Any, mask: Any) -> Any:
        packed = types.uint64(0)
        next_bit = types.uint64(1)
        while mask:
            higher_ones = mask & (mask - types.uint64(1))
            lowest_one = mask ^ higher_ones
            packed |= next_bit * types.uint64(word & lowest_one != 0)
            next_bit <<= types.uint64(1)
            mask = higher_ones
        return packed

    return _bmi2_instruction("pext", portable)


@Deferred
def deposit() -> Any:
    """deposit(word, mask): the lowest bits of `word`, spread over the ones of `mask` (pdep)."""
    from numba import types

    def portable(word: Any, mask: Any) -> Any:
        spread = types.uint64(0)
        while mask:
            higher_ones = mask & (mask - types.uint64(1))
            lowest_one = mask ^ higher_ones
            spread |= lowest_one * (word & types.uint64(1))
            word >>= types.uint64(1)
            mask = higher_ones
        return spread

    return _bmi2_instruction("pdep", portable)


def _bmi2_instruction(name: str, portable: Callable[[Any, Any], Any]) -> Any:
    """Make x86's instruction on two words, or compile `portable` for a processor without it."""
    from llvmlite import ir
    from numba import njit, types

    def build(builder: Any, word: Any, mask: Any) -> Any:
        kind = ir.FunctionType(word.type, [word.type, mask.type])
        instruction = builder.module.declare_intrinsic(f"llvm.x86.bmi.{name}.64", fnty=kind)
        return builder.call(instruction, [word, mask])

    signature = types.uint64(types.uint64, types.uint64)
    if numba_internals.compiles_for("bmi2"):
        return intrinsic(signature, build)
    return njit(signature)(portable)
