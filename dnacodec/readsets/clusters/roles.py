"""Decides which read of its cluster each record is: a partition, a mate, or a lone base read."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from dnacodec.arrays import Indices, Mask, Table
from dnacodec.errors import InputError
from dnacodec.pool.bases import BASES, PARTITIONS
from dnacodec.readsets.parsing.names import ILLUMINA, NAMED, NO_HINT, NUMBERED, file_hint
from dnacodec.readsets.parsing.readfile import ReadFile
from dnacodec.readsets.parsing.records import FIRST_MATE, Records
from dnacodec.readsets.parsing.scanner import DIGITS

_HOW = (
    "Put mk, ry or ws (or R1, R2, R3) in the file names, end the read names in /1, /2, /3, or pass "
    "--partitions with one partition for each file."
)


class RoleFile:
    """A read file whose records know their roles. It looks at its first records on opening."""

    def __init__(self, source: Path | ReadFile, lenient: bool, partition: str | None) -> None:
        self.file = source if isinstance(source, ReadFile) else ReadFile(source, lenient)
        path = self.file.path
        self.hint, self.lane = file_hint(path)
        self._given = None if partition is None else PARTITIONS.index(partition)
        self._interleaved: bool | None = None
        self._last_key: int | None = None
        self._recent = np.zeros(0, np.int64)
        self._rest = iter(self.file)
        first = next(self._rest, None)
        self._first = [] if first is None else [first]
        table = np.zeros(0, [("role", int), ("key", int)]) if first is None else first.table.copy()
        if first is not None:
            table = table[self._assign(table)]
        self.roles = frozenset(np.unique(table["role"]).tolist())
        self.first_keys = table["key"].copy()
        self.is_pool = first is not None and first.names[:8].tobytes() == b"header_0"
        self.is_pool &= self.file.account.format == "FASTA"
        self.is_named = self.file.account.format != "lines"
        if self.file.can_reopen:  # so that thousands of files are not all open at once
            self.file = ReadFile(path, lenient)
            self._first, self._rest = [], iter(self.file)

    def make_mate(self, mate: int) -> None:
        self.hint, self.roles = NUMBERED + mate, frozenset([FIRST_MATE + mate])

    def __iter__(self) -> Iterator[Records]:
        self._last_key, self._recent = None, self._recent[:0]
        for source in (self._first, self._rest):
            for records in source:
                kept = self._assign(records.table)
                yield records if kept.all() else records._replace(table=records.table[kept])

    def _assign(self, table: Table) -> Mask:
        """Turn classes of letters into roles; return which records have one."""
        table["role"] = table["letters"]
        roles, hints = table["role"], table["hint"]
        if self._given is not None and ((roles <= BASES) & (roles != self._given)).any():
            raise InputError(
                f"{self.file.account.file} was given as {PARTITIONS[self._given]}, but its letters "
                "say otherwise. Correct or drop --partitions."
            )
        digits = roles == DIGITS
        if digits.any():
            roles[digits] = self._digit_partitions(table, digits)
        known = roles <= BASES
        present = np.flatnonzero(np.bincount(roles[known]))
        if self.file.account.format == "lines":
            self._place_blanks(roles, known)
        elif len(present) == 1:  # an empty or unusable read keeps its place among its like
            roles[:] = present[0]
            known[:] = True
        bases = roles == BASES
        if bases.any():
            mates = self._mates(table["key"][bases], hints[bases])
            roles[bases] = np.where((mates == 0) | (mates == 1), FIRST_MATE + mates, BASES)
        return known

    def _place_blanks(self, roles: Indices, known: Mask) -> None:
        """Give unusable lines a role, as dropping one would shift all the reads after it."""
        held = len(self._recent)
        line = np.concatenate([self._recent, np.where(known, roles, -1)])
        for place in np.flatnonzero(line < 0).tolist():
            before, after = line[max(0, place - 1)], line[min(place + 1, len(line) - 1)]
            # Whether a file is of one partition or interleaved, it repeats after three lines.
            alike = (
                line[place - 3 : place - 2] if place >= 3 else line[place::3][line[place::3] >= 0]
            )
            line[place] = before if before == after >= 0 else alike[0] if len(alike) else -1
        roles[:], known[:] = line[held:], line[held:] >= 0
        self._recent = line[-3:]

    def _digit_partitions(self, table: Table, digits: Mask) -> Indices | int:
        if self._given is not None:
            return self._given
        hints, account = table["hint"][digits], self.file.account
        surest = np.maximum(hints, self.hint)
        clash = (hints // 3 == self.hint // 3) & (hints != self.hint)
        for problem, cause in [
            (surest < NUMBERED, "nothing says which partition it is of"),
            (clash, "its name and the file's disagree on the partition"),
        ]:
            if problem.any():
                record = account.records - len(table) + np.flatnonzero(digits)[problem.argmax()] + 1
                raise InputError(f"{account.file}: record {record:,} is 0/1, and {cause}. {_HOW}")
        return surest % 3

    def _mates(self, keys: Indices, hints: Indices) -> Indices:
        """Return 0 or 1 for the reads of pairs, and something else for lone reads."""
        if self.file.account.format == "lines":
            return np.full(len(keys), self.hint % 3 if NUMBERED <= self.hint < NAMED else -1)
        repeats = np.concatenate([[keys[0] == self._last_key], keys[1:] == keys[:-1]])
        self._last_key = int(keys[-1])
        if self._interleaved is None:
            self._interleaved = bool(0.4 < repeats.mean() <= 0.5)
        if self._interleaved:
            fallback = repeats.astype(np.int64)
        else:
            fallback = np.full(len(keys), self.hint % 3 if ILLUMINA <= self.hint < NAMED else -1)
        return np.where((hints != NO_HINT) & (hints < NAMED), hints % 3, fallback)
