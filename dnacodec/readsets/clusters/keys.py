"""Other ways to tell which records belong together than their names as they stand."""

from typing import NamedTuple

import numpy as np

from dnacodec.arrays import Indices, Table, Text
from dnacodec.codes.bits import mix
from dnacodec.jit import kernel
from dnacodec.readsets.parsing.records import Records

MARK_PLACES = (*range(-1, -25, -1), *range(12))  # where in a name a mate's number may stand


class Keying(NamedTuple):
    mark: int | None = None  # a character of the name to pass over; from the end if negative
    by_order: bool = False


@kernel
def _hash_without(names: Text, table: Table, mark: int, keys: Indices) -> None:
    for index in range(len(table)):
        name = names[table[index]["name_start"] :][: table[index]["name_length"]]
        key = 0
        for place in range(len(name)):
            if place != mark and place != mark + len(name):
                key = mix(key ^ name[place])
        keys[index] = key


def keys_of(records: Records, keying: Keying) -> Indices:
    if keying.by_order:
        return np.arange(len(records.table))
    keys = records.table["key"].copy()
    if keying.mark is not None:
        _hash_without(records.names, records.table, keying.mark, keys)
    return keys


def marks_at(records: Records, place: int) -> Text:
    """Return one character of each name, or 0 where the name is too short."""
    starts, lengths = records.table["name_start"], records.table["name_length"]
    inside = (-lengths <= place) & (place < lengths)
    at = np.where(inside, starts + place + lengths * (place < 0), 0)
    return np.append(records.names, np.uint8(0))[np.where(inside, at, -1)]


def telling_marks(parts: list[Records]) -> list[int]:
    """Return the places at which each part's names have one character, and no two the same."""

    def usual(records: Records, place: int) -> int:
        counts = np.bincount(marks_at(records, place), minlength=1)
        return int(counts.argmax()) if counts.max() > 0.8 * counts.sum() else 0

    return [
        place
        for place in MARK_PLACES
        if len({usual(records, place) for records in parts} - {0}) == len(parts)
    ]
