"""Estimates how a run's molecules broke, from where its reads start and end on their strands.

If each base breaks with probability p, a fragment of n bases has the weight (1 - p)^n, times p for
each of its ends that is a break. So among fragments of one length, those from the middle of a
strand are p times as common, per position, as those that hold one of its ends. This holds whatever
the size selection, which is fitted along with p by maximum likelihood. Where fragments that hold an
end are scarce, as after tagmentation, they get a factor of their own, and p rests on the lengths.

Reads that were trimmed, or cut by the read length, still start at an end of their strand. So a run
counts as broken only if it has reads from the middle of strands, as many as the model predicts.
"""

from collections.abc import Callable
from itertools import product
from typing import NamedTuple

import numpy as np

from dnacodec.arrays import Counts, Indices, Mask, Weights
from dnacodec.channel.fragments import (
    LEAST_FRAGMENTS,
    MAX_BREAKAGE,
    SHORTEST_FRAGMENT,
    Fragmentation,
    fragment_weights,
)
from dnacodec.fitting.mapping.matching import LEAST_FRAGMENT_SCORE
from dnacodec.fitting.run import Run
from dnacodec.tracing.local import error_penalty

# A read that stops within this many bases of its strand's end, or within the primer, holds that
# end. Fewer would take trimming and errors for breaks.
_END_ZONE = 12
_SURELY_MATCHED = 10  # bases beyond the shortest fragment that can be matched at all
_LENGTH_BINS = 20  # More follow the lengths more closely, and the errors in them too.
_LEAST_INNER_READS = 10  # from the middle of a strand; fewer may be chimeras or mismatches
# The read length cuts the reads if this fraction of those that stop inside a strand is within this
# many symbols of the greatest length, and these are this many times as common as the next longest.
_LEAST_CUT_SHARE, _CUT_SLACK, _CUT_CONTRAST = 0.05, 4, 3
# The size selection, and then the factor of the ends, are fitted only if that gains this
# log-likelihood, in all and for each read. Lower values would fit the flaws of the matching.
_LEAST_GAIN, _LEAST_GAIN_PER_READ = 10, 0.02
# Two reads whose ends agree within this many bases may be of one fragment. Molecules are counted if
# such pairs exceed chance by this number, and by this many standard errors.
_SAME_END, _LEAST_DUPLICATES, _CHANCE_ERRORS = 5, 30, 4
# The model may misplace this fraction of the reads that are not whole, among four classes: by
# whether they hold the strand's start, and its end. Beyond that, they are not from random breaks.
_MOST_MISPLACED = 0.35
_LEAST_RATE, _LEAST_END_FACTOR = 1e-4, 1e-3
_OUTLIERS = 1e-4  # the probability that is added to each cell, so that no read decides the fit


class Breakage(NamedTuple):
    """A fitted fragmentation, and what follows from it for the rest of the fit."""

    model: Fragmentation
    unmatched: float  # the fraction of the fragments that are too short to be matched
    molecules: float | None  # per strand, or None if too few reads share a fragment to tell
    per_molecule: float  # the fragments that one molecule leaves
    cut: float  # the fraction of the reads that the read length cuts short
    lengths: tuple[Weights, Weights]  # the distribution over 0, 1, ...: measured, and modelled
    surely_matched: int  # the length from which those two can be compared

    @property
    def same_source(self) -> float | None:
        """The probability that two reads of a strand share a molecule, or a rarer fragment."""
        return self.molecules and 1 / (self.molecules * min(1, self.per_molecule))


class _Geometry(NamedTuple):
    """What a run can show of a fragment. Positions follow the direction of the read."""

    length: int  # of a strand
    primer: int  # the bases at either end that do not tell strands apart
    shortest: float  # A fragment is matched if it has about this many other bases.
    read_length: int  # The read length lets a read cover no more than this.

    def informative(self, starts: Indices, ends: Indices) -> Counts:
        return np.minimum(ends, self.length - self.primer) - np.maximum(starts, self.primer)

    def cells(self, starts: Indices, ends: Indices) -> Indices:
        """Classify reads by the ends that they hold and by length. Cell 0 is for the shortest."""
        zone = max(_END_ZONE, self.primer)
        is_cut = (ends - starts >= self.read_length - _CUT_SLACK) & (self.read_length < self.length)
        ends = np.where(is_cut, np.minimum(ends, starts + self.read_length), ends)
        kinds = 2 * (starts <= zone) + (ends >= self.length - zone)
        sizes = np.where(is_cut | (kinds == 3), self.length, ends - starts)
        bins = np.minimum(sizes * _LENGTH_BINS // self.length, _LENGTH_BINS - 1)
        is_long = self.informative(starts, ends) >= self.shortest + _SURELY_MATCHED
        return is_long * (1 + kinds * _LENGTH_BINS + bins)

    def tally(self, classify: Callable[[Indices, Indices], Indices | Mask], size: int) -> Weights:
        """Return [class, strand ends held, length]: how many possible fragments are of each."""
        table = np.zeros((size, 3, self.length + 1))
        for bases in range(1, self.length + 1):
            starts = np.arange(self.length - bases + 1)
            held = (starts == 0).astype(np.int64) + (starts + bases == self.length)
            np.add.at(table[..., bases], (classify(starts, starts + bases).astype(int), held), 1)
        return table


def _spans(run: Run) -> tuple[_Geometry, Indices, Indices, Mask]:
    """Return the geometry, each read's start and end, and which reads the read length cuts."""
    reads = run.aligned.reads
    length, reverse = int(np.median(reads["row_length"])), reads["reversed"]
    spans = np.stack([reads["core_first"], reads["core_last"]]) * length // reads["row_length"]
    starts, ends = np.where(reverse, length - spans[::-1], spans)
    sizes = reads["core_before"] + reads["core_last"] - reads["core_first"] + reads["core_after"]
    stops = ends < length - _END_ZONE
    shorter = np.quantile(sizes, 0.99) - sizes
    cut = stops & (shorter <= _CUT_SLACK)
    cut &= np.where(reverse, reads["core_before"], reads["core_after"]) <= _CUT_SLACK
    next_longest = (stops & (shorter > _CUT_SLACK) & (shorter <= 2 * _CUT_SLACK)).sum()
    cut &= cut.sum() >= max(_LEAST_CUT_SHARE * stops.sum(), _CUT_CONTRAST * next_longest)
    score_per_base = 1 - (1 + error_penalty(reads["track"][0])) * run.aligned.by_kind().sum()
    geometry = _Geometry(
        length,
        max(run.aligner.reference.primer_lengths),
        LEAST_FRAGMENT_SCORE[run.matches.triplets] / max(0.3, score_per_base),
        int(np.median((ends - starts)[cut])) if cut.any() else length,
    )
    # The reads of a triplet share their ends, which each may overrun or fall short of by chance.
    firsts = np.unique(reads["cluster"], return_index=True)[1]
    if run.matches.triplets:
        starts, ends = (
            np.array([sorted(own)[len(own) // 2] for own in np.split(each, firsts[1:])])
            for each in (starts, ends)
        )
    return geometry, starts, ends, cut[firsts]


def _model(point: Weights) -> Fragmentation:
    """Return the model at the logarithms of the rate, the end factor, and the selection's two."""
    rate, factor, lost, ramp = np.exp(point).tolist()
    selection = np.array([lost, lost + ramp])
    return Fragmentation.plain(rate)._replace(selection=selection, end_survival=factor)


def _maximise(
    score: Callable[[Weights], float], point: Weights, low: Weights, high: Weights
) -> tuple[float, Weights]:
    """Climb by pattern search, which tries all combinations of a step in each coordinate."""
    moves = np.array(list(product(*([-1, 0, 1] if free else [0] for free in low < high))))
    best, step = score(point), 0.5
    while step > 0.005:
        trials = np.clip(point + step * moves, low, high)
        scores = list(map(score, trials))
        if max(scores) > best + 0.01:
            best, point = max(scores), trials[np.argmax(scores)]
        else:
            step /= 2
    return best, point


def _most_likely(seen: Counts, table: Weights, length: int) -> Fragmentation:
    """Fit the counts of reads in the cells of `table`."""

    def score(point: Weights) -> float:
        weights = fragment_weights(_model(point), length).ravel()
        expected = table.reshape(len(table), -1) @ weights
        if expected.sum() < LEAST_FRAGMENTS * 10:  # It could not be simulated with other settings.
            return -np.inf
        return float(seen @ np.log(expected / expected.sum() + _OUTLIERS))

    low = np.log([_LEAST_RATE, _LEAST_END_FACTOR, SHORTEST_FRAGMENT - 1, 1])
    high = np.log([MAX_BREAKAGE, 1, max(SHORTEST_FRAGMENT, length // 2), length])
    plain = np.log([1, 1, SHORTEST_FRAGMENT - 1, 1])
    points = np.log([[2 / length, 0.05, SHORTEST_FRAGMENT, ramp] for ramp in (2, 50)])
    best, needed = (-np.inf, plain), max(_LEAST_GAIN, _LEAST_GAIN_PER_READ * seen.sum())
    for free in ([1, 0, 0, 0], [1, 0, 1, 1], [1, 1, 1, 1]):  # from the simplest model
        bounds = np.where(free, low, plain), np.where(free, high, plain)
        climbs = (_maximise(score, np.clip(point, *bounds), *bounds) for point in points)
        found = max(climbs, key=lambda climb: climb[0])
        best = found if found[0] >= best[0] + needed else best
    return _model(best[1])


def _distinct_fragments(run: Run, spans: Indices, chosen: Mask) -> float | None:
    """Return the fragments per strand behind the chosen reads, from how often two are the same."""
    reads = run.aligned.reads[np.unique(run.aligned.reads["cluster"], return_index=True)[1]]
    strands, reverse, spans = reads["strand"][chosen], reads["reversed"][chosen], spans[:, chosen]

    def alike(others: Indices) -> Mask:
        near = (np.abs(spans - spans[:, others]) <= _SAME_END).all(0)
        return near & (reverse == reverse[others])

    # Each read is paired with the next of its strand, and as a control with one of another strand.
    _, firsts, sizes = np.unique(strands, return_index=True, return_counts=True)
    firsts, sizes, places = (
        np.repeat(firsts, sizes),
        np.repeat(sizes, sizes),
        np.arange(len(strands)),
    )
    same = alike(firsts + (places - firsts + 1) % sizes)[sizes > 1]
    by_chance = alike((places + sizes) % len(places)).mean()
    excess = same.sum() - by_chance * len(same)
    if excess < max(_LEAST_DUPLICATES, _CHANCE_ERRORS * (2 * by_chance * len(same)) ** 0.5):
        return None
    return float(len(same) * (1 - by_chance) / excess)


def fit_breakage(run: Run) -> Breakage | None:
    """Return how the molecules broke, or None if the reads are not those of broken molecules."""
    if not run.ends.partial:
        return None
    geometry, starts, ends, cut = _spans(run)
    length, size = geometry.length, 1 + 4 * _LENGTH_BINS
    cells = geometry.cells(starts, ends)
    seen = np.bincount(cells, minlength=size)[1:]
    classes = seen.reshape(4, -1).sum(1)
    if classes[0] < _LEAST_INNER_READS:
        return None
    table = geometry.tally(geometry.cells, size)[1:]
    model = _most_likely(seen, table, length)
    weights = fragment_weights(model, length)
    expected = (table * weights).reshape(4, -1).sum(1)
    misplaced = np.abs(classes - expected * classes.sum() / expected.sum()).sum() / 2
    if misplaced > _MOST_MISPLACED * classes[:3].sum():
        return None
    matching = geometry.tally(lambda *span: geometry.informative(*span) >= geometry.shortest, 2)
    unmatched, matched = (matching * weights).sum(1)
    total = float(unmatched.sum() + matched.sum())
    covered = np.minimum(np.arange(length + 1), geometry.read_length)
    lengths = (
        np.bincount(ends - starts, minlength=length + 1),
        np.bincount(covered, matched, length + 1),
    )
    # Whole molecules all look alike, so only the other classes can show duplicates.
    fragments = _distinct_fragments(
        run, np.stack([starts, ends]), (cells > 0) & (cells <= 3 * _LENGTH_BINS)
    )
    reverse = run.aligned.reads["reversed"].mean()
    sides = 1 / float(reverse**2 + (1 - reverse) ** 2)  # A molecule's two strands break apart.
    return Breakage(
        model,
        float(unmatched.sum()) / total,
        fragments and fragments / (sides * float(expected[:3].sum())),
        sides * total,
        float(cut.mean()),
        (lengths[0] / lengths[0].sum(), lengths[1] / lengths[1].sum()),
        min(length, round(geometry.primer + geometry.shortest + _SURELY_MATCHED)),
    )
