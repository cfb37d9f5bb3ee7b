"""One simulated sequencing run of a pool.

The strand behind every read is drawn at the start. The reads themselves are made in batches, on
demand and in any order, so a run of any size needs little memory and can use several threads.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np

from dnacodec.arrays import Indices
from dnacodec.channel.base import Sequenced
from dnacodec.channel.fastq import NAME_DIGITS, parse_mates
from dnacodec.channel.fitted.library import sample_library
from dnacodec.channel.fragments import (
    Fragments,
    check_survival,
    choose_fragments,
    fragments_per_molecule,
)
from dnacodec.channel.sequencer import as_reads, sample_strands, sequence
from dnacodec.channel.settings import Simulation
from dnacodec.errors import InputError
from dnacodec.parallel import spans
from dnacodec.readsets.batch import Batch
from dnacodec.readsets.sequences import Sequences

_BATCH_BASES = 1 << 20  # Larger batches have less overhead and take more memory.
_MAX_READS = 2 * 10**9  # Read numbers must fit in 32 bits.


def strands_of_reads(strands: int, simulation: Simulation) -> Indices:
    """Return the strand behind each read of a pool of this size, or -1 for an off-target read.

    This ignores that some molecules leave more fragments than others.
    """
    if simulation.library_model or simulation.molecules:
        return sample_library(strands, simulation).strands
    return sample_strands(strands, simulation)


class SimulatedRun:
    """`strands` holds the strand behind each read, and `clusters` is the number of reads.

    Raises InputError if the coverage would give too many reads.
    """

    def __init__(self, pool: Sequences, simulation: Simulation) -> None:
        if simulation.coverage * len(pool.lengths) > _MAX_READS:
            raise InputError(f"coverage {simulation.coverage} gives over {_MAX_READS:,} reads.")
        if simulation.fragmentation:
            check_survival(simulation.fragmentation, pool)
        simulation.model.prepare(pool, simulation.read_settings)
        self.pool, self.simulation, self.tracks = pool, simulation, simulation.model.tracks
        self.row_tracks = [*self.tracks] * (2 if simulation.model.paired else 1)
        self._molecule_ids = self._copies = None
        if simulation.library_model or simulation.molecules:
            model = simulation.fragmentation
            fragments = model and partial(fragments_per_molecule, model, pool, simulation.seed)
            sample = sample_library(len(pool.lengths), simulation, fragments)
            self.strands, self._molecule_ids, self._copies = sample
        else:
            self.strands = sample_strands(len(pool.lengths), simulation)
        self.clusters = len(self.strands)

    def __str__(self) -> str:
        kind = "base reads" if len(self.tracks) == 1 else "triplets"
        return f"{self.clusters:,} {kind} of {len(self.pool.lengths):,} strands"

    def spans(self) -> list[slice]:
        """Return the range of reads in each batch."""
        return spans(self.clusters, _BATCH_BASES // int(self.pool.lengths.max()))

    def fragments(self, span: slice) -> Fragments | None:
        """Return the fragments behind these reads, or None if all molecules are whole."""
        if not (model := self.simulation.fragmentation):
            return None
        seed = self.simulation.seed
        return choose_fragments(
            model, self.pool, self.strands[span], self._copies, span.start, seed
        )

    def sequence(self, span: slice) -> Sequenced:
        ids = None if self._molecule_ids is None else self._molecule_ids[span]
        sources = self.fragments(span) or ids
        return sequence(self.pool, self.strands[span], span.start, self.simulation, sources)

    def batches(self) -> Iterator[Batch]:
        """Yield the reads as the file parser would give them, without writing any file."""
        if self.simulation.model.paired and self.clusters:
            yield from parse_mates((span.start, self.sequence(span)) for span in self.spans())
            return
        for span in self.spans():
            reads = as_reads(self.sequence(span), self.simulation)
            numbers = np.arange(span.start, span.stop)[:, None] + 1
            names = np.full((reads.size, 1 + NAME_DIGITS), ord("c"), np.uint8)
            names[:, 1:] = ord("0") + numbers // 10 ** np.arange(NAME_DIGITS)[::-1] % 10
            yield Batch(*reads, names.ravel(), np.full(reads.size, 1 + NAME_DIGITS))
