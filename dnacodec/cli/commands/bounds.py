"""`dnacodec bounds`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from dnacodec.cli.terminal import say
from dnacodec.errors import InputError
from dnacodec.outputs import check_outputs, write_whole
from dnacodec.tables import tsv


def bounds(
    rows: Annotated[int, Option(min=1, max=4096, help="The paper's ℓ.")] = 2,
    length: Annotated[int, Option(min=4, max=1 << 20, help="The paper's n.")] = 150,
    as_tsv: Annotated[bool, Option("--tsv", help="Print TSV.")] = False,
    over_lengths: Annotated[
        bool, Option("--over-lengths", help="Give lengths up to n, as the plot does.")
    ] = False,
    plot: Annotated[
        Path | None, Option(metavar="FILE", help="Plot over lengths up to n: .svg, .png or .pdf.")
    ] = None,
) -> None:
    """Print the redundancy of each code, in bits, beside the paper's bounds."""
    from dnacodec.codes.bounds import Redundancy, redundancies
    from dnacodec.report.bounds import lengths_up_to, plot_bounds

    if rows >= length:
        raise InputError(f"--rows must be less than --length, not {rows} and {length}.")
    if plot and plot.suffix.lower() not in (".svg", ".png", ".pdf"):
        raise InputError(f"{plot}: a plot's name must end in .svg, .png or .pdf.")
    check_outputs([plot] if plot else [], [])
    lengths = lengths_up_to(rows, length) if plot or over_lengths else [length]
    table = [line for n in lengths for line in redundancies(rows, n)]
    if plot:
        write_whole(plot, plot_bounds(table, plot.suffix.lower()[1:]))
    table = [line for line in table if over_lengths or line.length == length]
    if as_tsv:
        say(tsv([line._asdict() for line in table], Redundancy._fields).rstrip("\n"))
        return
    say(f"Redundancy in bits, for {rows} rows")
    say("code          length  lower bound  existence bound  our encoder  VT baseline")
    for line in table:
        say(
            f"{line.code:<12}{line.length:>8}{line.lower_bound:>13.2f}{line.existence_bound:>17.2f}"
            f"{line.encoder:>13}{line.vt_baseline:>13}"
        )
