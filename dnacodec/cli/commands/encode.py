"""`dnacodec encode`: the options of `dnacodec.encode`, and what the command prints."""

import sys
from pathlib import Path
from typing import Annotated

from typer import Argument

import dnacodec
from dnacodec.cli import options
from dnacodec.cli.options import option
from dnacodec.cli.terminal import progress, say
from dnacodec.errors import InputError
from dnacodec.ordering.vendors import VENDORS
from dnacodec.outputs import STDOUT

_STRANDS, _OUTER_CODE = "Strands (inner code)", "Redundancy across strands (outer code)"

_Paths = Annotated[
    list[Path],
    Argument(
        metavar="PATHS...",
        help="The files or folders to store. One file is stored as it is, and anything else as a "
        "compressed archive with names. Give - for standard input.",
    ),
]
_Output = Annotated[
    Path,
    options.output_file(
        "Write the strands to this file: an order sheet if its name ends in .xlsx, .csv or .tsv, "
        "and FASTA otherwise."
    ),
]
_Archive = Annotated[
    bool, options.flag(options.INPUT, "--archive", "Compress even one file, and keep its name.")
]
_Separate = Annotated[
    bool,
    options.flag(
        options.INPUT,
        "--separate",
        "Give each path an archive, a pool and a primer pair of its own, so that it can be "
        "amplified and decoded alone.",
    ),
]
_Vendor = Annotated[
    str | None,
    option(
        options.OUTPUT,
        "NAME",
        f"Write the columns of this vendor's upload, and check its limits: {', '.join(VENDORS)}.",
    ),
]
_Report = Annotated[
    Path | None,
    option(options.OUTPUT, "DIR", "Write report.html, a page to check before paying, here."),
]
_Lines = Annotated[
    bool, options.flag(options.OUTPUT, "--lines", "Write one sequence a line, without names.")
]
_Length = Annotated[
    int, option(_STRANDS, "BASES", "The length of a strand without its primers: 60 to 1000 bases.")
]
_Code = Annotated[
    str,
    option(
        _STRANDS,
        "NAME",
        "The inner code: two-deletion corrects any two indels in a read triplet, and single-edit "
        "corrects one indel or substitution.",
    ),
]
_StrandDensity = Annotated[
    float | None,
    option(
        _STRANDS,
        "BITS_PER_NT",
        "The payload bits per base of one strand, from 0.5. A lower value leaves more check bits, "
        "so noisier reads decode. This option selects format 2.",
        show_default="1.6 in format 2",
    ),
]
_Format = Annotated[
    int | None,
    option(
        _STRANDS,
        "1|2",
        "The pool format. Format 2 spreads check bits along each strand, and lets you choose "
        "--strand-density.",
        show_default="1",
    ),
]
_Redundancy = Annotated[
    float | None,
    option(
        _OUTER_CODE,
        "RATIO",
        "The number of repair strands per data strand. Repair strands replace strands that are "
        "lost or cannot be decoded.",
        show_default="0.2",
    ),
]
_Density = Annotated[
    float | None,
    option(
        _OUTER_CODE,
        "BITS_PER_NT",
        "Instead of --redundancy, add as many repair strands as this net density allows, in bits "
        "of the file per base of the pool without primers.",
    ),
]


def encode(
    file: _Paths,
    output: _Output,
    archive: _Archive = False,
    separate: _Separate = False,
    lines: _Lines = False,
    vendor: _Vendor = None,
    report: _Report = None,
    length: _Length = 150,
    code: _Code = "two-deletion",
    strand_density: _StrandDensity = None,
    format: _Format = None,
    redundancy: _Redundancy = None,
    density: _Density = None,
    primers: options.PrimersToAdd = None,
    max_homopolymer: options.MaxHomopolymer = 4,
    gc: options.Gc = "0.4,0.6",
    avoid: options.Avoid = None,
    gc_window: options.GcWindow = None,
    threads: options.Threads = None,
) -> None:
    """Encode files or folders as a pool of DNA strands, ready to order."""
    from dnacodec.api.arguments import is_auto
    from dnacodec.api.encoding import OrderOutputs
    from dnacodec.ordering.order_file import OrderFile

    is_piped = Path("-") in file
    if is_piped and (len(file) > 1 or archive or separate):
        raise InputError("standard input has no name, so it cannot go into an archive.")
    order_file = OrderFile(output, lines, vendor)
    outputs = OrderOutputs(order_file, separate or is_auto(primers), report, file)
    data = sys.stdin.buffer.read() if is_piped else file
    with progress("Encoding"):
        pool = dnacodec.encode(
            data,
            length=length,
            code=code,
            redundancy=redundancy,
            density=density,
            primers=primers,
            max_homopolymer=max_homopolymer,
            gc=gc,
            strand_density=strand_density,
            format=format,
            avoid=avoid,
            gc_window=gc_window,
            archive=archive,
            separate=separate,
            threads=threads,
        )
        outputs.write(pool)
    for warning in pool.warnings:
        say(f"warning: {warning}", error=True)
    described = [pool.describe()]
    described += [f"Keep {outputs.manifest}: it lists the primers."] if outputs.manifest else []
    described += [f"Check the order in {outputs.page}."] if outputs.page else []
    say("\n".join(described), error=output == STDOUT)
