"""Bit-packed rows.

A row is an int64 array with column j in bit j % 64 of word j // 64. It is zero past its last
column and ends in a spare word, so 64 columns can be fetched from any position in it.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from dnacodec.arrays import Bits, PackedRow, PackedRows, Text
from dnacodec.jit import helper, inlined


def _unary(emit: Any) -> Any:
    def typer(context: Any, word: Any) -> Any:
        return types.int64(types.int64), lambda _, builder, __, args: emit(builder, args[0])

    return intrinsic(typer)


_ZERO_IS_DEFINED = ir.Constant(ir.IntType(1), 0)
popcount = _unary(lambda builder, word: builder.ctpop(word))
trailing_zeros = _unary(lambda builder, word: builder.cttz(word, _ZERO_IS_DEFINED))
leading_zeros = _unary(lambda builder, word: builder.ctlz(word, _ZERO_IS_DEFINED))
reverse_word = _unary(lambda builder, word: builder.bitreverse(word))


def words_for(length: int) -> int:
    """Return the words of a row that may grow two columns past `length`."""
    return (length + 2) // 64 + 2


def pack(bits: Bits, words: int) -> PackedRows:
    """Pack the last axis of an array of bits into `words` words."""
    packed = np.zeros((*bits.shape[:-1], words * 8), np.uint8)
    octets = np.packbits(bits, axis=-1, bitorder="little")
    packed[..., : octets.shape[-1]] = octets
    return packed.view(np.int64)


def unpack(rows: PackedRows | Text, length: int) -> Bits:
    """Return the first `length` columns of packed rows as uint8 bits."""
    octets = np.ascontiguousarray(rows).view(np.uint8)
    return np.unpackbits(octets, axis=-1, count=length, bitorder="little")


@inlined
def shift_right(word: int, count: int) -> int:
    """Shift right by 0 to 63 places, filling with zeros."""
    return np.int64(np.uint64(word) >> np.uint64(count))  # type: ignore[return-value]


@inlined
def mix(word: int) -> int:
    """Return the SplitMix64 output for a state: the one hash of the pool format."""
    z = np.uint64(word) + np.uint64(0x9E3779B97F4A7C15)
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64(z ^ (z >> np.uint64(31)))  # type: ignore[return-value]


@inlined
def low_mask(count: int) -> int:
    """Return a word whose lowest `count` bits are set, for any integer `count`."""
    return -1 if count >= 64 else ~(-1 << max(count, 0))


@inlined
def bit_at(row: PackedRow, column: int) -> int:
    return (row[column >> 6] >> (column & 63)) & 1


@inlined
def set_bit(row: PackedRow, column: int, bit: int) -> None:
    row[column >> 6] = row[column >> 6] & ~(1 << (column & 63)) | (bit << (column & 63))


@inlined
def window(row: PackedRow, start: int) -> int:
    """Return 64 columns from `start`, which may be as low as -63."""
    if start < 0:
        return row[0] << -start
    word, offset = start >> 6, start & 63
    # Two shifts, because a shift by 64 is undefined.
    return shift_right(row[word], offset) | ((row[word + 1] << 1) << (63 - offset))


@inlined
def clear(row: PackedRow) -> None:
    for word in range(len(row)):
        row[word] = 0


@inlined
def copy_row(source: PackedRow, target: PackedRow) -> None:
    for word in range(len(target)):
        target[word] = source[word]


@helper
def copy_bits(source: PackedRow, start: int, target: PackedRow, at: int, count: int) -> None:
    """Overwrite `count` columns of `target` from `at` with those of `source` from `start`."""
    while count > 0:
        offset = at & 63
        step = min(count, 64 - offset)
        mask = low_mask(step) << offset
        target[at >> 6] = target[at >> 6] & ~mask | (window(source, start) << offset) & mask
        start, at, count = start + step, at + step, count - step


@helper
def splice(source: PackedRow, column: int, growth: int, bit: int, target: PackedRow) -> None:
    """Copy a row with one edit: insert `bit` (growth 1), substitute it (0) or delete (-1)."""
    for word in range(len(target) - 1):
        before = low_mask(column - 64 * word)
        target[word] = source[word] & before | window(source, 64 * word - growth) & ~before
    if growth >= 0:
        set_bit(target, column, bit)


@helper
def agreement(a: PackedRow, start_a: int, b: PackedRow, start_b: int, count: int) -> int:
    """Return for how many columns, at most `count`, two rows agree from the given starts."""
    for done in range(0, count, 64):
        differing = window(a, start_a + done) ^ window(b, start_b + done)
        if differing:
            return min(count, done + trailing_zeros(differing))
    return count


@helper
def reverse_row(source: PackedRow, length: int, flip: int, target: PackedRow) -> None:
    """Write a row backwards, complemented if `flip` is 1."""
    for word in range(len(target)):
        left = length - 64 * word
        target[word] = 0
        if left > 0:
            target[word] = (reverse_word(window(source, left - 64)) ^ -flip) & low_mask(left)
