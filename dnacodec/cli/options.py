"""Arguments that several commands share."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from dnacodec.parallel import available_cores

ReadPaths = Annotated[
    list[Path],
    Argument(
        metavar="READS...", help="Read files or folders; - for standard input.", readable=False
    ),
]
Threads = Annotated[
    int | None, Option(min=1, max=1024, help="Threads to use.", show_default="all cores")
]
PrimerPair = Annotated[
    str | None, Option(metavar="FWD,REV", help="Both primers, 5' to 3' as ordered.")
]
SkipBad = Annotated[
    bool, Option("--skip-bad-records", help="Pass over damaged records, and say how many.")
]
Partitions = Annotated[
    str | None,
    Option(metavar="mk,ry,ws", help="For 0/1 reads: the partition of each file in turn."),
]
Decoder = Annotated[
    str,
    Option(
        metavar="auto|algebraic|uncorrected",
        help="Every decoder, the paper's alone, or two reads as they are.",
    ),
]
Effort = Annotated[
    int,
    Option(
        help="0 to 4: how long to search a hard read. Each step takes about five times as long."
    ),
]
Output = Annotated[
    Path,
    Option(
        "--output",
        "-o",
        metavar="FILE",
        help="The file to write; - for standard output.",
        readable=False,
    ),
]
Report = Annotated[Path | None, Option(metavar="DIR", help="A folder for the report.")]
ScoringPool = Annotated[
    Path | None, Option(metavar="FASTA", help="The pool, only to score the result against.")
]
ExitZero = Annotated[bool, Option("--exit-zero", help="Exit 0 even if the strands are too few.")]
MaxHomopolymer = Annotated[int, Option(help="The longest run of one base.")]
Gc = Annotated[str, Option(metavar="LOW,HIGH", help="The share of G and C in a body.")]


def thread_count(threads: int | None) -> int:
    return threads or available_cores()
