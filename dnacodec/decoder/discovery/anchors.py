"""Finds primers and adapters as the sequences that recur in reads, with no help from the code.

Stretches that many reads hold are chained into contigs. In each read, the longest gap between
such stretches is taken for the body, and the contigs on its two sides get a vote.
"""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from dnacodec.arrays import Bases
from dnacodec.decoder.discovery.trimming import SHORTEST_BODY
from dnacodec.pool.bases import LONGEST_PRIMER, Primers, reverse_complement, to_letters

_WORD = 9
_LEAST_SHARE, _LEAST_READS = 0.025, 4  # that hold a word, for it to recur
_SHORTEST_ANCHOR = 12
# Of the reads that hold the end of a contig, these shares must go on with one base: into a body
# a quarter do, and where an adapter leads to either primer, half.
_INWARD, _OUTWARD = 0.6, 0.65
_MOST_PAIRS = 3


def recurring_primers(molecules: Sequence[Bases]) -> list[Primers]:
    """Return the likeliest pairs, the best first. One of a pair may be empty."""
    texts = list(dict.fromkeys(to_letters(molecule).tobytes().decode() for molecule in molecules))
    counts = Counter(word for text in texts for word in set(_words(text)))
    least = max(_LEAST_READS, _LEAST_SHARE * len(texts))
    common = {word for word, count in counts.items() if count >= least}
    sides: dict[tuple[str, int], str] = {}
    votes: Counter[Primers] = Counter()
    for text in texts:
        before, after = _words_beside_gap(text, common)
        for key in [(before, 1), (after, -1)]:
            if key not in sides:
                sides[key] = _anchor(*key, counts, least)
        if pair := Primers(sides[before, 1], reverse_complement(sides[after, -1])):
            swapped = Primers(pair.reverse, pair.forward)
            votes[swapped if swapped in votes else pair] += 1
    # A pair with one side missing is mostly a whole pair that errors have hidden.
    ranked = sorted(
        votes, key=lambda pair: -votes[pair] * (4 if pair.forward and pair.reverse else 1)
    )
    return [pair for pair in ranked if votes[pair] >= least / 2][:_MOST_PAIRS]


def _words(text: str) -> list[str]:
    return [text[place : place + _WORD] for place in range(len(text) - _WORD + 1)]


def _words_beside_gap(text: str, common: set[str]) -> tuple[str, str]:
    words = _words(text)
    held = np.array([word in common for word in words] + [False] * 2)
    steady = np.flatnonzero(held[:-2] & held[1:-1] & held[2:])  # one word alone may be chance
    edges = np.concatenate([[-_WORD], steady, [len(text)]])
    widest = int(np.diff(edges).argmax())
    low, high = edges[widest : widest + 2].tolist()
    if high - low < SHORTEST_BODY:
        return "", ""
    return words[low] if low >= 0 else "", words[high + 2] if high < len(text) else ""


def _anchor(word: str, inward: int, counts: Counter[str], least: float) -> str:
    """Return the contig around a word, from where the body begins to where the reads part ways."""
    if not word:
        return ""
    # Words that reach a base or two into the body recur too, but less than their neighbours.
    for _ in range(_WORD):
        outer = max(_steps(word, -inward), key=counts.__getitem__)
        if counts[outer] < 1.8 * counts[word]:
            break
        word = outer
    inner = _extended(word, inward, _INWARD, counts, least)
    edge = inner[-_WORD:] if inward > 0 else inner[:_WORD]
    anchor = _extended(edge, -inward, _OUTWARD, counts, least)
    return anchor if len(anchor) >= _SHORTEST_ANCHOR else ""


def _steps(word: str, direction: int) -> list[str]:
    return [word[1:] + base if direction > 0 else base + word[:-1] for base in "ACGT"]


def _extended(word: str, direction: int, share: float, counts: Counter[str], least: float) -> str:
    contig = word
    while len(contig) < LONGEST_PRIMER:
        steps = _steps(word, direction)
        best = max(steps, key=counts.__getitem__)
        if counts[best] < max(
            least / 2, share * sum(counts[step] for step in steps), counts[word] / 2
        ):
            break
        word = best
        contig = contig + word[-1] if direction > 0 else word[0] + contig
    return contig
