"""Infers primers as the consensus of the reads' ends, where errors leave too few k-mers intact.

Each read has a start and, reverse-complemented, an end. Half of all these begin with one primer and
half with the other, whatever the reads' orientations. A primer is grown by a beam search on the
likelihood of that mixture, with each binary read aligned on its own. The likelihood peaks where the
body begins.
"""

import numpy as np

from dnacodec.arrays import Bases, Indices, Weights
from dnacodec.pool.bases import BASES, LONGEST_PRIMER, Primers, complement_mask, on_track
from dnacodec.readsets.batch import SYMBOL_MASK, TRACKS, Reads

_SAMPLE, _WIDTH = 160, 4  # reads, and prefixes in the beam. More take longer and gain little.
_INDEL, _SUBSTITUTION = 0.05, 0.03  # assumed rates of each kind; the result depends little on them
_BAND = 8  # symbols by which a read may have drifted
_PATIENCE = 5  # bases without a gain, after which a primer has ended
# A last base must gain this fraction of the mean. Check bits make a body's first gain a little.
_LEAST_GAIN = 0.5
_SHORTEST = 12  # bases; a shorter consensus may be the check bits of bodies without primers
_SYMBOLS = np.array([[on_track(base, track) for track in range(TRACKS)] for base in range(4)])


def consensus_primers(reads: Reads) -> Primers:
    """Return the two primers, in either order, or none."""
    reach = LONGEST_PRIMER + _BAND
    reads = reads.spread(_SAMPLE)
    owners, tracks = np.nonzero(reads.lengths >= reach)
    if not len(owners):
        return Primers()
    starts, places = reads.starts[owners, tracks, None], np.arange(reach)
    lasts = starts + reads.lengths[owners, tracks, None] - 1
    flips = np.array([complement_mask(track) for track in range(TRACKS)], np.uint8)[tracks, None]
    rows = np.vstack([reads.calls[starts + places], reads.calls[lasts - places] ^ flips])
    groups = np.flatnonzero(np.diff(np.append(owners, owners + reads.size), prepend=-1))
    ends = rows & np.uint8(SYMBOL_MASK), np.tile(tracks, 2), groups
    first, odds = _grow(*ends, np.zeros(len(groups)))
    second = _grow(*ends, odds)[0] if len(first) >= _SHORTEST else ""
    return Primers(first, second) if len(second) >= _SHORTEST else Primers()


def _grow(rows: Bases, tracks: Indices, groups: Indices, rival: Weights) -> tuple[str, Weights]:
    """Return the likeliest primer, and its log odds against random bases for each end.

    `groups` has the first row of each end, and `rival` the log odds of the other primer.
    """
    size = np.where(tracks == BASES, 4, 2)[:, None]
    is_same = rows == _SYMBOLS[:, tracks, None]
    same, other = 1 - 2 * _INDEL - _SUBSTITUTION, _SUBSTITUTION / (size - 1)
    emitted = (np.where(is_same, same, other) * size).astype(np.float32)  # (base, row, place)
    forward = np.zeros((1, len(rows), rows.shape[1] + 1), np.float32)  # by the symbols used
    forward[..., :3] = _INDEL ** np.arange(3)
    prefixes, best = [""], [("", rival)]
    gains, start = [0.0], np.logaddexp(0, rival).sum()
    for length in range(1, LONGEST_PRIMER + 1):
        low, high = max(0, length - _BAND), length + _BAND
        old = forward[:, None, :, low:high]
        new = np.repeat(old * np.float32(_INDEL), 4, axis=1)
        new[..., 1:] += old[..., :-1] * emitted[..., low : high - 1]
        new[..., 1:] += new[..., :-1] * np.float32(_INDEL)
        new = new.reshape(-1, *new.shape[2:])
        odds = np.add.reduceat(np.log(new.sum(2, dtype=float) + 1e-300), groups, axis=1)
        scores = np.logaddexp(odds, rival).sum(1)
        kept = np.argsort(-scores, kind="stable")[:_WIDTH]
        prefixes = [prefixes[at // 4] + "ACGT"[at % 4] for at in kept]
        forward = np.zeros((len(kept), *forward.shape[1:]), np.float32)
        forward[..., low:high] = new[kept]
        best.append((prefixes[0], odds[kept[0]]))
        gains.append(scores[kept[0]] - start)
        if length > (peak := int(np.argmax(gains))) + _PATIENCE:
            price = _LEAST_GAIN * gains[peak] / max(1, peak)
            return best[np.argmax(gains - price * np.arange(len(gains)))]
    return best[0]  # The reads share more than a primer, so its end is not in sight.
