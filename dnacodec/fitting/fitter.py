"""A run to a channel: match, align a sample, estimate, and correct by simulating the estimate."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from dnacodec.channel.fitted.library import draw_clusters
from dnacodec.channel.fitted.model import KINDS, Edits, FittedChannel, Instrument, Library
from dnacodec.channel.run import SimulatedRun
from dnacodec.channel.settings import Simulation
from dnacodec.errors import InputError
from dnacodec.fitting import estimates, sharing
from dnacodec.fitting.abundance import LEAST_DEPTH, LEAST_STRANDS, Abundance, fit_abundance
from dnacodec.fitting.curves import Curve, depth_curve, error_curves
from dnacodec.fitting.events import Aligned, align_sample, columns_of
from dnacodec.fitting.matching import Aligner, Matches, match_run, turned
from dnacodec.fitting.reference import Reference
from dnacodec.parallel import Progress
from dnacodec.pool.bases import Primers
from dnacodec.readsets.batch import UNKNOWN, Batch, gather

_FEW_READS = 500
_CROWDED = 0.01  # edits a base, above which an aligner merges enough of them to need correcting
_TRIAL_STRANDS, _TRIAL_READS = 1500, 15_000
_LEAST_OWN = 0.01  # of the events of each kind, where molecules seem to explain them all
_MOST_FOREIGN = 0.99


class Errors(NamedTuple):
    molecule: Edits | None
    own: Edits
    same_molecule: float | None
    hot_share: float
    heat: float


class Fit(NamedTuple):
    channel: FittedChannel
    matches: Matches
    aligned: Aligned

    def curves(self) -> list[tuple[Curve, Curve]]:
        """Return each curve as measured and as the model gives it."""
        counts, triplets = self.matches.counts, self.matches.triplets
        modelled = _simulated(self.channel, self.matches.aligner, seed=0)
        pairs = list(
            zip(error_curves(self.aligned, triplets), error_curves(modelled, triplets), strict=True)
        )
        if self.channel.library.abundance is not None:
            simulation = Simulation(self.channel, coverage=min(counts.mean(), 1e5))
            strands = draw_clusters(len(counts), simulation).strands
            drawn = np.bincount(strands[strands >= 0], minlength=len(counts))
            pairs.insert(0, (depth_curve(counts), depth_curve(drawn)))
        return [pair for pair in pairs if pair[0].points]


def fit_channel(
    batches: Iterable[Batch],
    reference: Reference,
    primers: Primers,
    names: tuple[str, str],
    threads: int,
    progress: Progress,
) -> Fit:
    """`names` are what to call the reads and the pool in a message."""
    matches = match_run(batches, reference, threads, progress)
    if not matches.counts.any():
        raise InputError(
            f"none of the {matches.reads:,} reads in {names[0]} matches a strand of {names[1]}. "
            "Check that this is their pool, and that the reads span its strands."
        )
    progress("Fitting", 0)
    aligned = align_sample(matches.aligner, matches.sample)
    errors = _triplet_errors(aligned) if matches.triplets else _base_errors(aligned)
    abundance = fit_abundance(matches.counts, errors.same_molecule)
    shares, molecules, evenness = abundance or (None, None, None)
    library = Library(shares, molecules, evenness, errors.molecule)
    matched = int(matches.counts.sum())
    instrument = Instrument(
        matches.triplets,
        errors.own,
        errors.hot_share,
        errors.heat,
        estimates.fit_growth(aligned),
        matches.reversed / matched,
        min(_MOST_FOREIGN, 1 - matched / (matches.reads - matches.other_kind)),
        estimates.fit_flanks(aligned, Primers() if reference.holds(primers) else primers),
        estimates.fit_qualities(aligned),
    )
    channel = FittedChannel({}, library, instrument, _notes(matches, library, instrument))
    for seed in (1, 2) if aligned.by_kind().sum() > _CROWDED else ():
        channel = _corrected(channel, aligned, _simulated(channel, matches.aligner, seed))
    return Fit(
        replace(channel, measured=_measured(matches, aligned, channel, abundance)), matches, aligned
    )


def _plain_edits(aligned: Aligned, with_columns: bool = True) -> Edits:
    counts = aligned.event_counts
    rates = np.bincount(aligned.events["kind"], minlength=3) / aligned.reads["row_length"].sum()
    spread = estimates.fit_spread(np.bincount(counts), counts.mean())
    columns = columns_of(aligned) if with_columns else None
    return estimates.fit_edits(aligned, columns, np.ones(len(aligned.events)), rates, spread)


def _base_errors(aligned: Aligned) -> Errors:
    pairs = sharing.pair_reads(aligned)
    molecules = sharing.find_molecules(aligned, pairs)
    hot_share, heat = sharing.weak_spots(aligned, pairs, molecules)
    total = _plain_edits(aligned)
    if molecules is None:
        return Errors(None, total, None, hot_share, heat)
    columns, length = columns_of(aligned), aligned.reads["row_length"].mean()
    weights, kinds = molecules.read_weights[:, aligned.events["read"]], aligned.events["kind"]
    common, private = (weights * pairs.shared).mean(0), (weights * ~pairs.shared).mean(0)
    rates = np.bincount(kinds, common, 3) / molecules.read_weights.mean(0).sum() / length
    rates = np.minimum(rates, (1 - _LEAST_OWN) * total.rates)
    histogram = np.bincount(
        molecules.shared_counts.astype(int).ravel(), molecules.read_weights.ravel()
    )
    spread = estimates.fit_spread(histogram, rates.sum() * length)
    own_rates, beside = total.rates - rates, histogram / histogram.sum()
    own_spread = estimates.fit_spread(
        np.bincount(aligned.event_counts), own_rates.sum() * length, beside
    )
    return Errors(
        estimates.fit_edits(aligned, columns, common, rates, spread),
        estimates.fit_edits(aligned, columns, private, own_rates, own_spread),
        molecules.same,
        min(0.8, hot_share * total.rates.sum() / own_rates.sum()),
        heat,
    )


def _triplet_errors(aligned: Aligned) -> Errors:
    common, own = sharing.split_triplets(aligned, columns_of(aligned))
    molecules = sharing.find_molecules(common, sharing.pair_reads(common))
    # The three reads of a cluster are good or bad together.
    counts = np.bincount(own.reads["cluster"], own.event_counts).astype(int)
    edits = _plain_edits(own)._replace(
        spread=estimates.fit_spread(np.bincount(counts), counts.mean())
    )
    return Errors(_plain_edits(common, False), edits, molecules and molecules.same, 0.0, 1.0)


def _simulated(channel: FittedChannel, aligner: Aligner, seed: int) -> Aligned:
    """Read some of the run's own strands through the model, and align them as the run was."""
    rng, strands = np.random.default_rng(seed), aligner.reference.strands
    some = rng.permutation(len(strands.lengths))[:_TRIAL_STRANDS]
    bases, starts = gather(strands.bases, strands.starts[some], strands.lengths[some])
    bases[bases == UNKNOWN] = rng.integers(0, 4, (bases == UNKNOWN).sum())
    pool = strands._replace(bases=bases, starts=starts, lengths=strands.lengths[some])
    own = replace(channel, instrument=channel.instrument._replace(foreign=0.0))
    reads_each = 3 if channel.instrument.triplets else 1
    run = SimulatedRun(
        pool, Simulation(own, coverage=_TRIAL_READS / reads_each / len(some), seed=seed)
    )
    sample = []
    for span, batch in zip(run.spans(), run.batches(), strict=True):
        text, choices = batch.calls.tobytes(), 2 * run.strands[span] + run.sequence(span).reversed
        sample += [
            turned(batch.reads, text, *pair, run.tracks) for pair in enumerate(choices.tolist())
        ]
    sample.sort(key=lambda match: match.strand)
    return align_sample(Aligner(Reference(pool), aligner.trimmed), sample)


def _corrected(channel: FittedChannel, real: Aligned, modelled: Aligned) -> FittedChannel:
    """Scale the rates until the model's reads measure as the run's do."""
    factors = np.clip((real.by_kind() + 1e-4) / (modelled.by_kind() + 1e-4), 0.5, 2)
    library, instrument = channel.library, channel.instrument
    instrument = instrument._replace(edits=instrument.edits.scaled(factors))
    if library.edits:
        library = library._replace(edits=library.edits.scaled(factors))
    elif instrument.hot_share:  # errors that depend on the sequence already explain some sharing
        wanted, got = (
            sharing.shared_share(each, sharing.pair_reads(each)) for each in (real, modelled)
        )
        share = instrument.hot_share + (wanted - got) / 2 / instrument.heat
        instrument = instrument._replace(hot_share=float(np.clip(share, 0, 0.9)))
    return replace(channel, library=library, instrument=instrument)


def _measured(
    matches: Matches, aligned: Aligned, channel: FittedChannel, abundance: Abundance | None
) -> dict[str, Any]:
    matched, library, kinds = int(matches.counts.sum()), channel.library, aligned.by_kind()
    rates = kinds / max(kinds.sum(), 1e-300) * matches.edits / matches.symbols
    shares = dict(zip(KINDS, rates.tolist(), strict=True)) | {
        "error_free": matches.error_free / matched,
        "depth": matched / len(matches.counts),
        "strand_length": matches.symbols / matched / (len(aligned.reads) / len(matches.sample)),
        "synthesis": library.edits and library.edits.by_kind.sum(),
        "dropout": abundance and abundance.dropout,
        "bias": abundance and abundance.bias,
        "molecules": library.molecules,
    }
    return {
        "reads": matches.reads,
        "matched": matched,
        "strands": len(matches.counts),
        "strands_seen": int(np.count_nonzero(matches.counts)),
    } | {key: None if value is None else float(f"{value:.5g}") for key, value in shares.items()}


def _notes(matches: Matches, library: Library, instrument: Instrument) -> list[str]:
    matched, depth = int(matches.counts.sum()), matches.counts.mean()
    least, most = instrument.growth
    cases = [
        (matched < _FEW_READS, f"Only {matched:,} reads matched, so every figure is rough."),
        (
            library.abundance is None,
            "The run is too thin to tell dropout, bias or coverage: its depth is "
            f"{depth:.2g} on {len(matches.counts):,} strands, and that takes {LEAST_DEPTH:g} on "
            f"{LEAST_STRANDS}. None is modelled.",
        ),
        (
            library.edits is None,
            "Too few reads share a molecule to tell errors of synthesis from those of sequencing, "
            "or to count the molecules. All errors are modelled as each read's own.",
        ),
        (
            library.abundance is not None and depth < 5,
            f"At a depth of {depth:.2g}, lost strands are hard to tell from rare ones, so "
            "predictions for much deeper runs are rough.",
        ),
        (
            max(-least, most) < 1000,
            f"All reads are within {least:+.0f} to {most:+.0f} of their strand's length, so they "
            "seem to have been filtered. The model filters too.",
        ),
        (
            matches.other_kind > 0,
            f"{matches.other_kind:,} {'base reads' if matches.triplets else 'binary clusters'} "
            "were left out: a channel is of one kind.",
        ),
    ]
    return [note for holds, note in cases if holds]
