"""Infers primers and adapters from the k-mers that many reads share.

In each read, the longest gap between frequent k-mers is taken for the body, and in a concatemer
every long gap. The k-mers on a gap's two sides are extended greedily into contigs, and that pair of
contigs gets a vote.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import chain, islice

import numpy as np

from dnacodec.arrays import Bases
from dnacodec.decoder.discovery.trimming import SHORTEST_BODY
from dnacodec.pool.bases import LONGEST_PRIMER, Primers, reverse_complement, to_letters
from dnacodec.pool.formats.layout import SHORTEST

_K = 9  # Longer k-mers are lost to errors, and shorter ones are frequent by chance.
# A k-mer is frequent in this fraction and number of reads. Less would admit copies of one body.
_LEAST_SHARE, _LEAST_READS = 0.025, 4
# Reads are concatemers if they hold the commonest k-mer this many times each. A frequent k-mer then
# needs this fraction of that one's count, since a few long reads hold many copies of a body.
_CONCATEMER_COPIES, _CONCATEMER_SHARE = 1.8, 0.1
_SHORTEST_CONTIG = 12  # bases; a shorter one would match random reads
# A contig grows while this fraction of its reads go on with one base. Into a body a quarter do,
# and outward, where one end is common to both primers, half.
_INWARD, _OUTWARD = 0.6, 0.65
_OVERRUN = 1.8  # A k-mer reaches into the body if its outer neighbour is this much more frequent.
_PAIR_WEIGHT = 4  # of a vote for two primers, as a single primer is mostly a pair with errors
_MOST_PAIRS = 3  # Each costs a run of every step of discovery.


def infer_primers(molecules: Sequence[Bases]) -> list[Primers]:
    """Return the likeliest pairs of primers, the best first. One of a pair may be empty."""
    texts = list(dict.fromkeys(to_letters(molecule).tobytes().decode() for molecule in molecules))
    counts = Counter(kmer for text in texts for kmer in set(_kmers(text)))
    least = max(_LEAST_READS, _LEAST_SHARE * len(texts))
    occurrences = _counts_in_concatemers(texts, counts)
    if occurrences:
        counts, least = occurrences, max(least, _CONCATEMER_SHARE * max(occurrences.values()))
    frequent = {kmer for kmer, count in counts.items() if count >= least}
    contig = cache(lambda kmer, inward: kmer and _contig(kmer, inward, counts, least))
    votes: Counter[Primers] = Counter()
    for text in texts:
        for before, after in islice(_kmers_beside_gaps(text, frequent), None if occurrences else 1):
            if pair := Primers(contig(before, 1), reverse_complement(contig(after, -1))):
                swapped = Primers(pair.reverse, pair.forward)
                votes[swapped if swapped in votes else pair] += 1
    ranked = sorted(
        votes, key=lambda p: -votes[p] * (_PAIR_WEIGHT if p.forward and p.reverse else 1)
    )
    return [pair for pair in ranked if votes[pair] >= least / 2][:_MOST_PAIRS]


def oriented(molecules: Sequence[Bases]) -> list[Bases]:
    """Turn each molecule so that its frequent k-mers agree best with those of the others.

    That doubles the counts of the primers' k-mers, and tells apart two primers that end alike.
    """
    both = [(molecule, 3 - molecule[::-1]) for molecule in molecules]
    kmers = [[set(_kmers(to_letters(own).tobytes().decode())) for own in pair] for pair in both]
    counts = Counter(kmer for pair in kmers for own in pair for kmer in own)
    least = max(_LEAST_READS, _LEAST_SHARE * len(molecules))
    frequent = {kmer for kmer, count in counts.items() if count >= least}
    kmers = [[own & frequent for own in pair] for pair in kmers]
    seen, sides = Counter[str](), [0] * len(molecules)
    for _ in range(2):  # the second time, the first molecules are compared with all others too
        for index, pair in enumerate(kmers):
            forward, reverse = (sum(seen[kmer] for kmer in own) for own in pair)
            sides[index] = int(reverse > forward)
            seen.update(pair[sides[index]])
    return [pair[side] for pair, side in zip(both, sides, strict=True)]


def _kmers(text: str) -> list[str]:
    return [text[at : at + _K] for at in range(len(text) - _K + 1)]


def _counts_in_concatemers(texts: list[str], reads_with: Counter[str]) -> Counter[str] | None:
    """Count the k-mers at every place, if the commonest recur within reads as primers would."""
    if not texts or np.median([len(text) for text in texts]) < 2 * SHORTEST:
        return None
    counts = Counter(chain.from_iterable(map(_kmers, texts)))
    # Tails and other repeats of one or two letters recur too.
    top = next((kmer for kmer, _ in counts.most_common(64) if len(set(kmer)) > 2), None)
    return counts if top and counts[top] >= _CONCATEMER_COPIES * reads_with[top] else None


def _kmers_beside_gaps(text: str, frequent: set[str]) -> Iterator[tuple[str, str]]:
    """Yield the frequent k-mers on the two sides of each gap that a body fits, the widest first."""
    kmers = _kmers(text)
    marks = np.array([kmer in frequent for kmer in kmers] + [False] * 2)
    runs = np.flatnonzero(marks[:-2] & marks[1:-1] & marks[2:])  # fewer than three may be chance
    edges = np.concatenate([[-_K], runs, [len(text)]])
    for gap in np.argsort(-np.diff(edges), kind="stable"):
        low, high = edges[gap : gap + 2].tolist()
        if high - low < SHORTEST_BODY:
            return
        yield kmers[low] if low >= 0 else "", kmers[high + 2] if high < len(text) else ""


def _contig(kmer: str, inward: int, counts: Counter[str], least: float) -> str:
    """Return the contig around a k-mer. `inward` is 1 if the body lies to its right, or else -1."""
    for _ in range(_K):
        outer = max(_neighbours(kmer, -inward), key=counts.__getitem__)
        if counts[outer] < _OVERRUN * counts[kmer]:
            break
        kmer = outer
    inner = _extended(kmer, inward, _INWARD, counts, least)
    contig = _extended(inner[-_K:] if inward > 0 else inner[:_K], -inward, _OUTWARD, counts, least)
    return contig if len(contig) >= _SHORTEST_CONTIG else ""


def _neighbours(kmer: str, direction: int) -> list[str]:
    return [kmer[1:] + base if direction > 0 else base + kmer[:-1] for base in "ACGT"]


def _extended(kmer: str, direction: int, share: float, counts: Counter[str], least: float) -> str:
    contig = kmer
    while len(contig) < LONGEST_PRIMER:
        neighbours = _neighbours(kmer, direction)
        best, total = max(neighbours, key=counts.__getitem__), sum(counts[n] for n in neighbours)
        if counts[best] < max(least / 2, share * total, counts[kmer] / 2):
            break
        kmer, contig = best, contig + best[-1] if direction > 0 else best[0] + contig
    return contig
