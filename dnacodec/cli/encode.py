"""`dnacodec encode`."""

import sys
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from dnacodec.cli.options import Output, PrimerPair, Threads, thread_count
from dnacodec.cli.terminal import progress, say
from dnacodec.errors import InputError
from dnacodec.outputs import STDOUT, check_outputs, gzip_member, whole_files


def encode(
    file: Annotated[
        Path, Argument(metavar="FILE", help="The file to store; - for standard input.")
    ],
    output: Output,
    length: Annotated[int, Option(help="Bases in a strand, less primers: 60 to 1000.")] = 150,
    code: Annotated[
        str, Option(metavar="two-deletion|single-edit", help="The code of each strand.")
    ] = "two-deletion",
    redundancy: Annotated[
        float | None, Option(help="Spare strands over needed strands.", show_default="0.2")
    ] = None,
    density: Annotated[
        float | None,
        Option(metavar="BITS_PER_NT", help="Spend all room above this density on spares."),
    ] = None,
    primers: PrimerPair = None,
    max_homopolymer: Annotated[int, Option(help="The longest run of one base.")] = 4,
    gc: Annotated[
        str, Option(metavar="LOW,HIGH", help="The share of G and C in a body.")
    ] = "0.4,0.6",
    threads: Threads = None,
) -> None:
    """Turn a file into a pool of strands, written as FASTA."""
    from dnacodec.pool.bases import Primers
    from dnacodec.pool.encoder import Design, encode_pool
    from dnacodec.pool.fasta import pool_fasta

    design = Design(
        length, code, redundancy, density, Primers.parse(primers), max_homopolymer, _limits(gc)
    )
    design.check()
    check_outputs([output], [file])
    data = sys.stdin.buffer.read() if file == Path("-") else file.read_bytes()
    with progress("Encoding"):
        pool = encode_pool(data, design, thread_count(threads))
        with whole_files(output) as (fasta,):
            pieces = pool_fasta(pool)
            fasta.writelines(map(gzip_member, pieces) if output.suffix == ".gz" else pieces)
    header, needed = pool.header, pool.header.blocks.needed
    say(
        f"Encoded {len(data):,} bytes as pool {header.name}: {header.strands:,} strands of "
        f"{length} bases, {8 * len(data) / (header.strands * length):.3f} bits a base.\n"
        f"{needed:,} strands are needed, {header.data_strands - needed:,} are spare and "
        f"{header.header_strands:,} hold the header.",
        error=output == STDOUT,
    )


def _limits(text: str) -> tuple[float, float]:
    try:
        low, high = map(float, text.split(","))
    except ValueError:
        raise InputError(f"--gc must be two shares, such as 0.4,0.6, not {text!r}.") from None
    return low, high
