"""`dnacodec call`."""

import dnacodec
from dnacodec.cli import options
from dnacodec.cli.terminal import progress, say
from dnacodec.outputs import STDOUT


def call(
    reads: options.ReadPaths,
    output: options.Output,
    skip_bad_records: options.SkipBad = False,
    partitions: options.Partitions = None,
    threads: options.Threads = None,
) -> None:
    """Turn the binary reads of any DNA into ACGT reads with qualities.

    The output is FASTQ, compressed if its name ends in .gz, or unaligned BAM if it ends in .bam.
    """
    keywords = dict(locals())
    with progress("Reading") as advance:
        calls = dnacodec.call(**keywords, progress=advance)
    for warning in calls.warnings:
        say(f"warning: {warning}", error=True)
    say(f"{calls.describe()}\nReads:    {output}", error=output == STDOUT)
