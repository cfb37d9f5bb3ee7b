"""The arguments and options that several commands share, each declared once with its help."""

from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from dnacodec.parallel import available_cores

# Headings in `--help`.
INPUT, OUTPUT, DECODING = "Input", "Output", "Decoding"
CONSTRAINTS, MIXTURE = "Primers and sequence constraints", "Choosing one pool from a mixture"


def option(heading: str | None, metavar: str, text: str, *names: str, **settings: Any) -> Any:
    """Declare an option that takes a value. `settings` are further keywords of `typer.Option`."""
    return Option(*names, metavar=metavar, help=text, rich_help_panel=heading, **settings)


def flag(heading: str | None, name: str, text: str) -> Any:
    """Declare an option that takes no value."""
    return Option(name, help=text, rich_help_panel=heading)


def output_file(text: str) -> Any:
    """Declare `--output`. `text` says what the command writes."""
    text += " Give - for standard output."
    return option(OUTPUT, "FILE", text, "--output", "-o", readable=False)


ReadPaths = Annotated[
    list[Path],
    Argument(
        metavar="READS...",
        help="The sequencing reads, as files (FASTQ, FASTA, SAM, BAM, CRAM or plain text, "
        "compressed or not) or folders of them. Give - for standard input.",
        readable=False,
    ),
]
Threads = Annotated[
    int | None,
    option(None, "N", "The number of threads to use.", min=1, max=1024, show_default="all cores"),
]
PrimersToAdd = Annotated[
    str | None,
    option(
        CONSTRAINTS,
        "auto|FWD,REV",
        "Flank every strand with a PCR primer pair: auto chooses one. Write your own 5' to 3', as "
        "you would order them.",
    ),
]
PrimersInReads = Annotated[
    str | None,
    option(
        INPUT,
        "FWD,REV",
        "The pool's PCR primers, both 5' to 3' as ordered. They help to locate the strand in each "
        "read, and select one pool from a mixture.",
    ),
]
SkipBad = Annotated[
    bool,
    flag(
        INPUT,
        "--skip-bad-records",
        "Skip damaged records and report their number, instead of stopping at the first.",
    ),
]
Partitions = Annotated[
    str | None,
    option(
        INPUT,
        "mk,ry,ws",
        "For binary reads written as 0 and 1, name the partition of the bases that each file "
        "holds, in the order of the files: mk (A/C or G/T), ry (A/G or C/T) or ws (A/T or C/G).",
    ),
]
Decoder = Annotated[
    str,
    option(
        DECODING,
        "NAME",
        "Choose the inner decoders: auto uses all of them, algebraic uses only the sum-channel "
        "paper's decoder, and uncorrected combines two binary reads with no error correction. "
        "MODULE:FUNCTION uses a Python function of your own.",
    ),
]
Effort = Annotated[
    int,
    option(
        DECODING,
        "LEVEL",
        "How long the decoder searches on a noisy read, from 0 to 4. Each level takes about five "
        "times as long as the one below.",
    ),
]
PoolId = Annotated[
    str | None,
    option(MIXTURE, "ID", "Decode the pool with this id, as `encode` and `inspect` print it."),
]
PoolLength = Annotated[
    int | None,
    option(MIXTURE, "BASES", "Decode the pool whose strands have this many bases without primers."),
]
PoolCode = Annotated[
    str | None,
    option(MIXTURE, "NAME", "Decode the pool with this inner code: two-deletion or single-edit."),
]
Output = Annotated[Path, output_file("Write the result to this file.")]
Report = Annotated[
    Path | None, option(OUTPUT, "DIR", "Write report.html and its data files into this folder.")
]
Json = Annotated[bool, flag(OUTPUT, "--json", "Print the result as JSON instead of text.")]
ScoringPool = Annotated[
    Path | None,
    option(
        INPUT,
        "FILE",
        "Compare the decoded strands with these designed strands (FASTA or an order sheet), and "
        "trace the failed reads to them. The decoder does not see them.",
    ),
]
Explain = Annotated[
    list[str] | None,
    option(
        OUTPUT,
        "STRAND",
        "Show this strand with its aligned reads in the report. Use its name in strands.tsv, such "
        "as data_17. Repeat the option for several strands.",
    ),
]
ExitZero = Annotated[
    bool,
    flag(None, "--exit-zero", "Exit with status 0 even if too few strands were decoded."),
]
MaxHomopolymer = Annotated[
    int, option(CONSTRAINTS, "BASES", "The longest homopolymer allowed in a strand, in bases.")
]
Gc = Annotated[
    str,
    option(
        CONSTRAINTS,
        "LOW,HIGH",
        "The allowed GC content of a strand without its primers, as two fractions from 0 to 1.",
    ),
]
Avoid = Annotated[
    list[str] | None,
    option(
        CONSTRAINTS,
        "MOTIF,...",
        "Keep these out of both strands of every oligo, also across the joins with the primers: "
        "restriction enzymes by name, or sequences of IUPAC letters, as in EcoRI,GGTCTC,GCNGC.",
    ),
]
GcWindow = Annotated[
    str | None,
    option(
        CONSTRAINTS,
        "SIZE:LOW,HIGH",
        "The allowed GC content in every window of SIZE bases of an oligo, primers included, as "
        "in 50:0.3,0.7.",
    ),
]


def thread_count(threads: int | None) -> int:
    return threads or available_cores()
