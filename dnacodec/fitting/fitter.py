"""The steps of `dnacodec fit`, in order.

Every read is matched to its strand, and a sample is aligned. The parameters are estimated from the
alignments. An aligner undercounts errors in noisy reads, so the rates are then corrected until
reads simulated from the model measure the same as the real ones. A last simulation checks the fit.
"""

from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dnacodec.arrays import Counts
from dnacodec.channel.fitted.library import sample_library
from dnacodec.channel.fitted.model import Breaks, Edits, FittedChannel, Instrument, Library
from dnacodec.channel.run import SimulatedRun
from dnacodec.channel.settings import Simulation
from dnacodec.errors import InputError
from dnacodec.fitting import coverage, estimates, findings, sharing
from dnacodec.fitting.abundance import (
    LEAST_STRANDS,
    fit_abundance,
)
from dnacodec.fitting.breakage import Breakage, fit_breakage
from dnacodec.fitting.curves import Curve, depth_curve, error_curves, fragment_curve
from dnacodec.fitting.events import Aligned, align_sample, columns_of
from dnacodec.fitting.mapping.matching import match_run, oriented_match
from dnacodec.fitting.mapping.reference import Reference
from dnacodec.fitting.run import Run, measure_run
from dnacodec.parallel import Progress
from dnacodec.pool.bases import Primers
from dnacodec.readsets.batch import UNKNOWN, Batch, gather

# Larger values of these three make the correction and the check more precise, and slower.
_CORRECTION_ROUNDS = {False: 2, True: 3}  # for base reads and for triplets
_TRIAL_STRANDS, _TRIAL_READS = 1500, (4000, 15_000)  # per simulation; the fewest and most reads
_DRAWN_STRANDS, _MOST_DRAWN = 10_000, 1_000_000  # strands and reads, to check the depths
_MIN_SEQUENCING_SHARE = 0.01  # of each kind of event, even if synthesis seems to explain them all
_MAX_OFF_TARGET = 0.99  # the limit of the channel file
_MAX_MOLECULES = 1e6  # likewise
_LEAST_ADAPTER = 3  # bases beside the median fragment; fewer are errors at its ends


class Errors(NamedTuple):
    """The errors of a run, split by their source."""

    synthesis: Edits | None
    sequencing: Edits
    same_molecule: float | None  # the probability that two reads of a strand are of one molecule
    hot_share: float  # This and `heat` describe the error hotspots, as in `Instrument`.
    heat: float


class Fit(NamedTuple):
    """A fitted channel, with the real and the simulated reads by which it was checked."""

    channel: FittedChannel
    run: Run
    simulated: Aligned
    simulated_counts: Counts | None  # None if the run is too small to estimate abundances
    breakage: Breakage | None

    def curves(self) -> list[tuple[Curve, Curve]]:
        """Return each curve as measured and as the model gives it."""
        triplets = self.run.matches.triplets
        real, model = (error_curves(each, triplets) for each in (self.run.aligned, self.simulated))
        pairs = list(zip(real, model, strict=True))
        if self.simulated_counts is not None:
            pairs.insert(0, (depth_curve(self.run.counts), depth_curve(self.simulated_counts)))
        if self.breakage:
            measured, modelled = map(fragment_curve, self.breakage.lengths)
            pairs.insert(0, (measured, modelled))
        return [pair for pair in pairs if pair[0].points]


def fit_channel(
    batches: Iterable[Batch],
    reference: Reference,
    primers: Primers,
    names: tuple[str, str],
    threads: int,
    progress: Progress,
) -> Fit:
    """Fit a channel to reads of the strands in `reference`.

    `names` are what messages call the reads and the pool. Raises InputError if no read matches a
    strand, or if the reads are too short to measure.
    """
    matches = match_run(batches, reference, threads, progress)
    if not matches.sample:
        raise InputError(
            f"none of the {matches.reads:,} reads in {names[0]} matches a strand of {names[1]}. "
            "Check that this is their pool, and that the reads span its strands."
        )
    progress("Fitting", 0)
    run = measure_run(matches, reference)
    aligned = run.aligned
    if not aligned.covered.any():
        raise InputError(
            f"the reads in {names[0]} are too short to fit: they do not span the strands of "
            f"{names[1]}, and no part of a strand is in all three reads of a triplet."
        )
    errors = _triplet_errors(aligned) if matches.triplets else _base_errors(aligned)
    breakage = fit_breakage(run)
    abundance = fit_abundance(
        run.counts, breakage.same_source if breakage else errors.same_molecule
    )
    shares, molecules, evenness = abundance or (None, None, None)
    library = Library(shares, molecules, evenness, errors.synthesis)
    has_primers = reference.holds(primers, int(aligned.reads["strand"][0]))
    absent_primers = Primers() if has_primers else primers
    instrument = Instrument(
        matches.triplets,
        errors.sequencing,
        errors.hot_share,
        errors.heat,
        estimates.fit_growth(aligned),
        aligned.reads["reversed"].mean() if run.ends.partial else matches.reversed / run.matched,
        min(_MAX_OFF_TARGET, 1 - run.matched / (matches.reads - matches.other_kind)),
        estimates.fit_flanks(_beside_fragments(aligned) if breakage else aligned, absent_primers),
        estimates.fit_qualities(aligned),
    )
    channel = FittedChannel(
        {}, library, instrument, findings.notes(run, library, instrument, breakage)
    )
    for seed in (
        range(1, 1 + _CORRECTION_ROUNDS[matches.triplets]) if run.needs_rate_correction else ()
    ):
        channel = _corrected(channel, aligned, _simulated(channel, run, seed))
    progress("Checking the fit", 0)
    simulated, counts = _simulated(channel, run, seed=0), _simulated_counts(channel, run)
    if breakage:  # This comes last, as the errors are checked on reads of whole molecules.
        channel = _broken(channel, breakage)
    measured = findings.measured(run, channel, abundance, breakage)
    warnings = findings.warnings(run, simulated, counts, breakage)
    channel = replace(channel, measured=measured, warnings=warnings)
    return Fit(channel, run, simulated, counts, breakage)


def _beside_fragments(aligned: Aligned) -> Aligned:
    """Count all that lies beside a fragment as adapter, and not as the rest of the strand."""
    reads = aligned.reads.copy()
    sides = np.stack([reads["core_before"], reads["core_after"]])
    as_read = np.where(reads["reversed"], sides[::-1], sides)
    as_read *= np.median(as_read, axis=1, keepdims=True) >= _LEAST_ADAPTER
    reads["before"], reads["after"] = np.where(reads["reversed"], as_read[::-1], as_read)
    return aligned._replace(reads=reads)


def _broken(channel: FittedChannel, breakage: Breakage) -> FittedChannel:
    """Add the breaks to a channel, and correct the figures that assumed whole molecules."""
    library, instrument, model = channel.library, channel.instrument, breakage.model
    if library.molecules:
        molecules = library.molecules / min(1, breakage.per_molecule)
        library = library._replace(molecules=min(_MAX_MOLECULES, molecules))
    # Fragments that are too short to be matched were counted as off-target reads.
    foreign = max(0.0, 1 - (1 - instrument.foreign) / (1 - breakage.unmatched))
    return replace(
        channel,
        library=library,
        instrument=instrument._replace(foreign=foreign),
        breaks=Breaks(model.rate, model.selection, model.end_survival),
    )


def _all_edits(aligned: Aligned, with_columns: bool = True) -> Edits:
    """Return one error model for all the events, whatever their source."""
    rates = np.bincount(aligned.events["kind"], minlength=3) / aligned.covered.sum()
    spread = estimates.fit_spread(aligned.event_counts, aligned.covered, rates.sum())
    columns = columns_of(aligned) if with_columns else None
    return estimates.fit_edits(aligned, columns, np.ones(len(aligned.events)), rates, spread)


def _base_errors(aligned: Aligned) -> Errors:
    """Split the errors of ACGT reads: those that reads of one molecule share are of synthesis."""
    pairs = sharing.pair_reads(aligned)
    molecules = sharing.find_molecules(aligned, pairs)
    hot_share, heat = sharing.fit_hotspots(pairs, molecules)
    total = _all_edits(aligned)
    if molecules is None:
        return Errors(None, total, None, hot_share, heat)
    columns, kinds = columns_of(aligned), aligned.events["kind"]
    weights = molecules.read_weights[:, aligned.events["read"]] * pairs.comparable
    common, private = (weights * pairs.shared).mean(0), (weights * ~pairs.shared).mean(0)
    rates = np.bincount(kinds, common, 3) / (molecules.read_weights * pairs.overlaps).mean(0).sum()
    rates = np.minimum(rates, (1 - _MIN_SEQUENCING_SHARE) * total.rates)
    shared, pair_weights = molecules.shared_counts.ravel(), molecules.read_weights.ravel()
    spread = estimates.fit_spread(shared, pairs.overlaps.ravel(), rates.sum(), pair_weights)
    sequencing_rates, background = (
        total.rates - rates,
        np.bincount(shared.astype(int), pair_weights),
    )
    sequencing_spread = estimates.fit_spread(
        aligned.event_counts,
        aligned.covered,
        sequencing_rates.sum(),
        background=background / background.sum(),
    )
    return Errors(
        estimates.fit_edits(aligned, columns, common, rates, spread),
        estimates.fit_edits(aligned, columns, private, sequencing_rates, sequencing_spread),
        molecules.same,
        min(0.8, hot_share * total.rates.sum() / sequencing_rates.sum()),
        heat,
    )


def _triplet_errors(aligned: Aligned) -> Errors:
    """Split the errors of triplets: those that agree between the three reads are of synthesis."""
    common, own = sharing.split_triplets(aligned, columns_of(aligned))
    molecules = sharing.find_molecules(common, sharing.pair_reads(common))
    # The three reads of a triplet share one multiplier of the error rate.
    counts, symbols = (
        np.bincount(own.reads["cluster"], n) for n in (own.event_counts, own.covered)
    )
    spread = estimates.fit_spread(counts, symbols, counts.sum() / symbols.sum())
    edits = _all_edits(own)._replace(spread=spread)
    return Errors(_all_edits(common, False), edits, molecules and molecules.same, 0.0, 1.0)


def _simulated(channel: FittedChannel, real: Run, seed: int) -> Aligned:
    """Simulate reads of some of the run's strands, and align them as the real reads were."""
    rng, strands = np.random.default_rng(seed), real.aligner.reference.strands
    some = rng.permutation(len(strands.lengths))[:_TRIAL_STRANDS]
    bases, starts = gather(strands.bases, strands.starts[some], strands.lengths[some])
    bases[bases == UNKNOWN] = rng.integers(0, 4, (bases == UNKNOWN).sum())
    pool = strands._replace(bases=bases, starts=starts, lengths=strands.lengths[some])
    own = _on_target(channel)
    reads = np.clip(3 * len(real.aligned.reads), *_TRIAL_READS)
    reads_each = 3 if channel.instrument.triplets else 1
    simulation = Simulation(own, coverage=reads / reads_each / len(some), seed=seed)
    if not (run := SimulatedRun(pool, simulation)).clusters:  # Every strand dropped out.
        even = replace(own, library=own.library._replace(abundance=None, molecules=None))
        run = SimulatedRun(pool, replace(simulation, channel=even))
    sample = []
    for span, batch in zip(run.spans(), run.batches(), strict=True):
        text, choices = batch.calls.tobytes(), 2 * run.strands[span] + run.sequence(span).reversed
        sample += [
            oriented_match(batch.reads, text, *pair, run.tracks)
            for pair in enumerate(choices.tolist())
        ]
    sample.sort(key=lambda match: match.strand)
    aligned = align_sample(real.aligner._replace(reference=Reference(pool)), sample)
    return coverage.with_coverage_of(aligned, real.aligned) if real.ends.partial else aligned


def _simulated_counts(channel: FittedChannel, run: Run) -> Counts | None:
    """Return the reads that the model gives each strand, in a pool of bounded size and depth."""
    if channel.library.abundance is None:
        return None
    depth = min(run.counts.mean(), 1e5)
    size = max(LEAST_STRANDS, min(_DRAWN_STRANDS, round(_MOST_DRAWN / depth)))
    strands = sample_library(size, Simulation(_on_target(channel), coverage=depth)).strands
    return np.bincount(strands, minlength=size) * (run.counts.mean() / depth)


def _on_target(channel: FittedChannel) -> FittedChannel:
    return replace(channel, instrument=channel.instrument._replace(foreign=0.0))


def _corrected(channel: FittedChannel, real: Aligned, modelled: Aligned) -> FittedChannel:
    """Rescale the error rates by the gap between the real and the simulated reads' rates."""
    # A difference, not a ratio, so that a kind which only the aligner makes can fall to zero.
    wanted_rates = channel.rates + real.by_kind() - modelled.by_kind()
    factors = np.clip(wanted_rates / np.maximum(channel.rates, 1e-9), 0, 2)
    library, instrument = channel.library, channel.instrument
    if library.edits and instrument.triplets and library.edits.rates.any():
        # Sequencing errors hide some synthesis errors, so the latter get separate factors.
        found, simulated = (
            sharing.split_triplets(each, columns_of(each))[0].by_kind() for each in (real, modelled)
        )
        ratios = np.clip(np.divide(found, simulated, np.ones(3), where=simulated > 0), 0.5, 1.5)
        library = library._replace(edits=library.edits.scaled(ratios))
        surplus = replace(channel, library=library).rates - wanted_rates
        factors = np.clip(1 - surplus / np.maximum(instrument.edits.by_kind, 1e-9), 0, 2)
    elif library.edits:
        library = library._replace(edits=library.edits.scaled(factors))
    elif instrument.hot_share:  # errors that depend on the sequence already explain some sharing
        wanted, got = (sharing.shared_share(sharing.pair_reads(each)) for each in (real, modelled))
        share = instrument.hot_share + (wanted - got) / 2 / instrument.heat
        instrument = instrument._replace(hot_share=float(np.clip(share, 0, 0.9)))
    instrument = instrument._replace(edits=instrument.edits.scaled(factors))
    return replace(channel, library=library, instrument=instrument)
