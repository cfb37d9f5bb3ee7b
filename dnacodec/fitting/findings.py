"""What a fit reports: its measured figures, its notes and its warnings.

A note says what the run was too small to show, or how it was interpreted. A warning says that
simulations with the fitted channel may not predict runs like this one.
"""

from typing import Any

import numpy as np

from dnacodec.arrays import Counts
from dnacodec.channel.fitted.model import KINDS, FittedChannel, Instrument, Library
from dnacodec.fitting import checks, coverage
from dnacodec.fitting.abundance import (
    LEAST_DEPTH,
    LEAST_STRANDS,
    Abundance,
)
from dnacodec.fitting.breakage import Breakage
from dnacodec.fitting.events import Aligned
from dnacodec.fitting.run import Run

_FEW_READS = 500  # With fewer matched reads, a note says that the figures are rough.
_LOW_DEPTH = 5  # Below this depth, a note says that dropout is uncertain.
_NOTABLE_SHARE = 0.02  # of the reads: fewer concatemers or partial reads get no warning
_MOSTLY_TRUNCATED = 0.2  # Beyond this share of the deletions, those at the ends get a note.
_NEARLY_WHOLE = 24  # bases that errors at its ends may take from the alignment of a whole read
_LENGTH_GAP = 0.1  # Cumulative distributions of fragment lengths that differ by more get a warning.


def measured(
    run: Run, channel: FittedChannel, abundance: Abundance | None, breakage: Breakage | None
) -> dict[str, Any]:
    """Return the `measured` section of the channel file, which `fit` prints."""
    matches, aligned, library = run.matches, run.aligned, channel.library
    rates = aligned.by_kind()
    if run.ends.partial or run.ends.overhanging:  # Matching took the ends for errors.
        error_free = (np.bincount(aligned.reads["cluster"], aligned.event_counts) == 0).mean()
    else:  # Matching has the edit distance of every read, and the sample only splits it.
        rates = rates / max(rates.sum(), 1e-300) * matches.edits / matches.symbols
        error_free = matches.error_free / run.matched
    if run.needs_rate_correction and channel.rates.any():
        # An aligner takes neighbouring errors for fewer errors of another kind, and the model is
        # corrected for that. Base reads keep their edit distance, the usual figure, as the total.
        rates = channel.rates * (1 if matches.triplets else rates.sum() / channel.rates.sum())
    all_counts = matches.counts + matches.fragment_counts
    shares = dict(zip(KINDS, rates.tolist(), strict=True)) | {
        "error_free": error_free,
        "depth": run.counts.mean(),
        "strand_length": np.average(run.aligner.reference.strands.lengths, weights=all_counts),
        "covered": _covered(run),
        "synthesis": library.edits and library.edits.by_kind.sum(),
        "dropout": abundance and abundance.dropout,
        "bias": abundance and abundance.bias,
        "molecules": library.molecules,
        "breakage": breakage and breakage.model.rate,
        "fragment_length": breakage and np.arange(len(breakage.lengths[0])) @ breakage.lengths[0],
    }
    return {
        "reads": matches.reads,
        "matched": run.matched,
        "strands": len(run.counts),
        "strands_seen": int(np.count_nonzero(run.counts)),
    } | {key: None if value is None else float(f"{value:.5g}") for key, value in shares.items()}


def _covered(run: Run) -> float:
    """Return the share of its strand that a read covers, on average."""
    reads = run.aligned.reads
    cores = reads["core_last"] - reads["core_first"]
    return float(cores.sum() / reads["row_length"].sum()) if run.ends.partial else 1.0


def _not_spanning(run: Run) -> float:
    primers = run.aligner.reference.primer_lengths
    return coverage.share_not_spanning(run.aligned, primers) if run.ends.partial else 0.0


def warnings(
    run: Run, simulated: Aligned, simulated_counts: Counts | None, breakage: Breakage | None
) -> list[str]:
    """Return a warning for each way in which the channel's reads differ from the run's."""
    matches, found = run.matches, []
    if breakage and breakage.cut >= _NOTABLE_SHARE:
        found.append(
            f"{breakage.cut:.0%} of the matched reads are cut short by the read length. The "
            "channel reads each fragment to its end, so it overstates what a run like this one "
            "can recover. Use longer reads or merged pairs."
        )
    if not breakage and (share := _not_spanning(run)) >= _NOTABLE_SHARE:
        found.append(
            f"{share:.0%} of the matched reads do not span their strand; on average a read covers "
            f"{_covered(run):.0%} of it. The error rates are of the covered bases, and the channel "
            "simulates whole reads, so it overstates what a run like this one can recover. Use "
            "longer reads, merged pairs or shorter strands."
        )
    if (share := matches.concatemers / run.matched) >= _NOTABLE_SHARE:
        found.append(
            f"{share:.0%} of the matched reads hold several strands or copies of one, end to "
            f"end ({matches.copies / matches.concatemers:.1f} on average). One of them in each "
            "read was measured, chosen at random, and the channel simulates reads of one strand."
        )
    if left_out := len(matches.counts) - len(run.counts):
        found.append(
            f"{left_out:,} of the {len(matches.counts):,} strands have other primers than the rest "
            "and almost no reads, so they seem to be a sub-pool that was not amplified. Depth, "
            f"dropout and bias are of the other {len(run.counts):,}."
        )
    differences = checks.differences(run.aligned, simulated)
    if simulated_counts is not None:
        differences += checks.depth_differences(run.counts, simulated_counts)
    if breakage and breakage.cut < _NOTABLE_SHARE:
        totals = np.cumsum(np.array(breakage.lengths)[:, breakage.surely_matched :], axis=1)
        real, model = totals / np.maximum(totals[:, -1:], 1e-9)
        gaps = np.abs(real - model)[:-_NEARLY_WHOLE]
        # The noise of a small run is the limit of the Kolmogorov-Smirnov test, at about 0.1%.
        if gaps.max(initial=0) > _LENGTH_GAP + 2 / len(run.aligned.reads) ** 0.5:
            size = int(gaps.argmax())
            differences.append(
                f"fragments of up to {breakage.surely_matched + size} bases ({real[size]:.0%} in "
                f"the run, {model[size]:.0%} simulated)"
            )
    if differences:
        found.append(
            f"reads simulated from the model differ from the run's in: {'; '.join(differences)}. "
            "Predictions made with this channel may be wrong."
        )
    return found


def notes(
    run: Run, library: Library, instrument: Instrument, breakage: Breakage | None
) -> list[str]:
    """Return remarks on the limits of the fit that do not make its predictions wrong."""
    matches, matched, depth = run.matches, run.matched, run.counts.mean()
    least, most = instrument.growth
    cases = [
        (matched < _FEW_READS, f"Only {matched:,} reads matched, so every figure is rough."),
        (
            library.abundance is None,
            "The coverage is too thin to estimate dropout or bias, so neither is modelled. The run "
            f"has {depth:.2g} reads per strand on {len(run.counts):,} strands, and an estimate "
            f"needs at least {LEAST_DEPTH:g} per strand on {LEAST_STRANDS} strands.",
        ),
        (
            library.edits is None,
            "Too few reads share a molecule to separate synthesis errors from sequencing errors"
            f"{'' if library.molecules else ', or to count the molecules'}. All errors are "
            "modelled as sequencing errors.",
        ),
        (
            library.abundance is not None and depth < _LOW_DEPTH,
            f"At a depth of {depth:.2g}, lost strands are hard to tell from rare ones, so "
            "predictions for much deeper runs are rough.",
        ),
        (
            max(-least, most) < 1000,
            f"All reads are within {least:+.0f} to {most:+.0f} of their strand's length, so they "
            "seem to have been filtered. The model filters too.",
        ),
        (
            breakage is not None and breakage.model.end_survival < 1,
            "Few fragments hold an end of their strand, as after tagmentation. The model loses "
            "them too. The breakage then rests on the fragments' lengths alone, and is rough.",
        ),
        (
            run.ends.partial and not breakage and _not_spanning(run) < _NOTABLE_SHARE,
            f"On average a read covers {_covered(run):.1%} of its strand, but nearly all span what "
            "lies between any primers. The error rates are of the covered bases.",
        ),
        (
            not run.ends.partial
            and run.ends.truncated > _MOSTLY_TRUNCATED
            and matched >= _FEW_READS,
            f"About {run.ends.truncated:.0%} of the deleted bases are missing from the ends of a "
            "few reads that fall short of their strand. The model keeps them as deletions.",
        ),
        (
            matches.other_kind > 0,
            f"{matches.other_kind:,} {'base reads' if matches.triplets else 'read triplets'} "
            "were left out: a channel models either base reads or read triplets, not both.",
        ),
    ]
    return [note for holds, note in cases if holds]
