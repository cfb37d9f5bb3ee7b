"""One simulated run of a pool, whose clusters can be made in any order."""

from collections.abc import Iterator

import numpy as np

from dnacodec.arrays import Indices
from dnacodec.channel.fitted.instrument import read_molecules
from dnacodec.channel.fitted.library import Draw, draw_clusters, synthesise
from dnacodec.channel.sequencer import (
    SYNTHESIS,
    Sequenced,
    as_reads,
    sample_strands,
    sequence,
    tracks_of,
)
from dnacodec.channel.settings import Simulation
from dnacodec.errors import InputError
from dnacodec.parallel import spans
from dnacodec.readsets.batch import Batch
from dnacodec.readsets.sequences import Sequences

NAME_DIGITS = 10  # a cluster is named c and its number from 1
_BATCH_BASES = 1 << 20
_MOST_CLUSTERS = 2 * 10**9


def clusters_for(strands: int, simulation: Simulation) -> Indices:
    """Return the strand of each cluster that a pool of so many would give; -1 for a foreign one."""
    return _sampled(strands, simulation)[0]


def _sampled(strands: int, simulation: Simulation) -> tuple[Indices, Draw | None]:
    """There is a draw only where clusters may share a molecule, or are fitted."""
    if simulation.tube or simulation.molecules:
        draw = draw_clusters(strands, simulation)
        return draw.strands, draw
    return sample_strands(strands, simulation), None


class SimulatedRun:
    def __init__(self, pool: Sequences, simulation: Simulation) -> None:
        if simulation.coverage * len(pool.lengths) > _MOST_CLUSTERS:
            raise InputError(
                f"coverage {simulation.coverage} gives over {_MOST_CLUSTERS:,} clusters."
            )
        self.pool, self.simulation, self.tracks = pool, simulation, tracks_of(simulation)
        self.strands, self._draw = _sampled(len(pool.lengths), simulation)
        self.clusters = len(self.strands)

    def __str__(self) -> str:
        kind = "base reads" if len(self.tracks) == 1 else "triplets"
        return f"{self.clusters:,} {kind} of {len(self.pool.lengths):,} strands"

    def spans(self) -> list[slice]:
        return spans(self.clusters, _BATCH_BASES // int(self.pool.lengths.max()))

    def sequence(self, span: slice) -> Sequenced:
        simulation, strands = self.simulation, self.strands[span]
        if self._draw is None:
            return sequence(self.pool, strands, span.start, simulation)
        draw = Draw(strands, self._draw.molecules[span])
        molecules, edits = synthesise(self.pool, draw, simulation)
        if simulation.fitted:
            out = read_molecules(molecules, strands, span.start, simulation)
        else:
            each = np.arange(len(strands), dtype=np.int32)
            out = sequence(molecules, each, span.start, simulation, already_made=True)
        out.edits[:, SYNTHESIS] = edits
        return out

    def batches(self) -> Iterator[Batch]:
        """Yield what reading the simulated files would give, without writing them."""
        for span in self.spans():
            reads = as_reads(self.sequence(span), self.simulation)
            numbers = np.arange(span.start, span.stop)[:, None] + 1
            names = np.full((reads.size, 1 + NAME_DIGITS), ord("c"), np.uint8)
            names[:, 1:] = ord("0") + numbers // 10 ** np.arange(NAME_DIGITS)[::-1] % 10
            yield Batch(*reads, names.ravel(), np.full(reads.size, 1 + NAME_DIGITS))
