"""`dnacodec.simulate`, and the `SimulatedReads` that it returns."""

from collections.abc import Iterator, Sequence
from functools import cached_property, partial
from pathlib import Path
from typing import Any

from dnacodec.api.arguments import (
    PathLike,
    Strands,
    as_path,
    as_strands,
    as_threads,
    paths_among,
    public,
)
from dnacodec.api.channels import ChannelLike, as_simulation
from dnacodec.channel.files import leftovers, simulated_paths, write_simulation
from dnacodec.channel.run import SimulatedRun
from dnacodec.channel.sequencer import as_reads
from dnacodec.errors import InputError
from dnacodec.messages import counted
from dnacodec.outputs import check_outputs
from dnacodec.parallel import Progress, silent
from dnacodec.plugins import Function
from dnacodec.readsets.memory import as_strings
from dnacodec.suffixes import check_folder_name


def check_destination(folder: Path, name: str) -> None:
    """Raise InputError unless simulated reads can be written to this folder under this name."""
    if not name or Path(name).name != name or "\0" in name:
        raise InputError(f"--name must be a plain file name, not {name!r}.")
    check_outputs([folder / f"{name}.truth.tsv.gz"], [])
    check_folder_name(folder)


class SimulatedReads(Sequence[Any]):
    """The reads of a simulated run: strings of bases, pairs of mates, or triplets (mk, ry, ws).

    Each string has its Phred scores in `.qualities`. Reads are generated from the seed on demand,
    so `write` and `dnacodec.decode` never hold them all in memory.
    """

    def __init__(self, run: SimulatedRun, threads: int, inputs: list[Path]) -> None:
        self._run, self._threads, self._inputs = run, threads, inputs
        self.warnings: list[str] = [*run.simulation.warnings]

    def __len__(self) -> int:
        return self._run.clusters

    def __iter__(self) -> Iterator[Any]:
        run = self._run
        for span in run.spans():
            rows = as_strings(as_reads(run.sequence(span), run.simulation))
            yield from zip(rows, rows, strict=True) if run.simulation.model.paired else rows

    def __getitem__(self, index: Any) -> Any:
        return self._reads[index]

    def __repr__(self) -> str:
        return f"<{self.describe()}>"

    def describe(self) -> str:
        """Return the first line that `dnacodec simulate` prints."""
        kind = ("ACGT read", "read pair", "read triplet")[len(self._run.row_tracks) - 1]
        reads = counted(len(self), kind)
        return f"Simulated {reads} of {counted(len(self._run.pool.lengths), 'strand')}"

    @cached_property
    def _reads(self) -> list[Any]:
        return list(iter(self))

    @public
    def write(
        self,
        folder: PathLike,
        *,
        name: str = "reads",
        plain: bool = False,
        progress: Progress = silent,
    ) -> list[Path]:
        """Write FASTQ files and the table of true strands into a folder, and return their paths.

        File names begin with `name`, and `plain` turns off compression. Raises InputError if the
        files cannot be written.
        """
        check_destination(as_path(folder), name)
        paths = simulated_paths(as_path(folder), name, self._run, plain)
        check_outputs(paths, self._inputs)
        write_simulation(self._run, paths, self._threads, partial(progress, "Simulating reads"))
        if others := leftovers(as_path(folder), name, paths):
            self.warnings.append(
                f"{folder} still holds {', '.join(path.name for path in others)} from another "
                "run. Decoding the folder would mix the two."
            )
        return paths


@public
def simulate(
    pool: Strands,
    *,
    channel: ChannelLike | Function = "indel",
    library: ChannelLike | None = None,
    molecules: float | None = None,
    coverage: float | None = None,
    sampling: str = "random",
    bias: float | None = None,
    dropout: float = 0.0,
    breakage: float | None = None,
    error_rate: float | None = None,
    deletion: float | None = None,
    insertion: float | None = None,
    substitution: float | None = None,
    exact_indels: int = 0,
    synthesis_deletion: float = 0.0,
    synthesis_insertion: float = 0.0,
    synthesis_substitution: float = 0.0,
    both_orientations: bool = False,
    read_through: int = 0,
    constant_quality: bool = False,
    seed: int = 0,
    threads: int | None = None,
) -> SimulatedReads:
    """Simulate the synthesis, sampling and sequencing of a pool.

    Args:
        pool: A `Pool`, a FASTA file or order sheet, or an iterable of strings or Biopython records.
        channel: The name of a channel, the path of a channel file, the result of `fit`, or your
            own channel: a function, or "module:function".
        library: A fitted channel, from which only the library model is taken.
        coverage, bias, breakage: By default the channel's own, which for most are 5, 0 and 0.

    The other keywords are the options that `dnacodec simulate --help` describes.

    Returns:
        `SimulatedReads`, which `decode`, `call` and `fit` accept, and which can write FASTQ.

    Raises:
        InputError: The pool or the channel cannot be read, or a setting is invalid.
    """
    simulation = as_simulation(locals())
    warnings: list[str] = []
    run = SimulatedRun(as_strands(pool, warnings=warnings)[0], simulation)
    reads = SimulatedReads(run, as_threads(threads), paths_among(pool, channel, library))
    reads.warnings += warnings
    return reads
