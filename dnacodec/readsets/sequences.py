"""Designed strands from a file, for the simulator and for scoring."""

from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from dnacodec.arrays import Bases, Lengths, Offsets, Text
from dnacodec.errors import InputError
from dnacodec.pool.bases import BASES
from dnacodec.readsets.batch import SYMBOL_MASK, UNKNOWN
from dnacodec.readsets.memory import MemoryFile
from dnacodec.readsets.parsing.readfile import ReadFile
from dnacodec.readsets.parsing.records import LONGEST_READ, join_records


class Sequences(NamedTuple):
    bases: Bases
    starts: Offsets
    lengths: Lengths
    names: Text
    name_starts: Offsets
    name_lengths: Lengths


def read_sequences(path: Path, ambiguous: bool = False) -> Sequences:
    """If `ambiguous`, IUPAC letters may stand among the bases, and become UNKNOWN."""
    return _checked(ReadFile(path, lenient=False, cure=""), ambiguous)


def sequences_of(strands: Iterable[Any], ambiguous: bool = False) -> Sequences:
    return _checked(MemoryFile(strands, "the pool"), ambiguous)


def _checked(file: ReadFile, ambiguous: bool) -> Sequences:
    parts, before = [], 0
    for records in file:
        table = records.table
        bad = (table["letters"] != BASES) | (table["length"] == 0)
        unknown = np.flatnonzero(records.calls & UNKNOWN)[: 0 if ambiguous else 1]
        bad[np.searchsorted(table["start"], unknown, side="right") - 1] = True
        if bad.any():
            raise InputError(
                f"{file.account.file} is not a pool: record {before + bad.argmax() + 1:,} is not "
                f"1 to {LONGEST_READ:,} of the letters A, C, G, T."
            )
        parts.append(records._replace(calls=records.calls & np.uint8(SYMBOL_MASK)))
        before += len(table)
    bases, names, table = join_records(parts)
    columns = [table[name].copy() for name in ("start", "length", "name_start", "name_length")]
    return Sequences(bases, columns[0], columns[1], names, columns[2], columns[3])
