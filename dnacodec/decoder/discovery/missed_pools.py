"""Looks among the reads that failed for other pools, or for a second read structure."""

import numpy as np

from dnacodec.arrays import Mask
from dnacodec.decoder.discovery.finder import Finder, Found
from dnacodec.decoder.discovery.layouts import FEW_READS, QUICK_STEPS, LayoutSearch
from dnacodec.decoder.discovery.trimming import ReadStructure, is_bare, trim
from dnacodec.pool.bases import Primers
from dnacodec.pool.formats.layout import CODES, Layout
from dnacodec.readsets.batch import Reads

# Every decode pays for this search, so it takes only a few reads and their commonest lengths.
_SAMPLE, _LENGTHS = 512, 4
_LEAST_OFF_TARGET = 0.02  # the fraction of failures from which off-target reads get a full search
_LEAST_WITH_OTHER_PRIMERS = 4  # reads of the sample. Fewer may just have errors in their primers.


def missed_pool(
    layout: Layout, structure: ReadStructure | None, failures: Reads, primed: Mask
) -> Found | None:
    """Return any such pool, with its share of the failures. `primed` marks those with primers."""
    body_length = structure.body_length if structure else layout.length
    off_target = failures.select(np.flatnonzero(~primed & ~is_bare(failures, body_length)))
    if off_target.size > max(FEW_READS, _LEAST_OFF_TARGET * failures.size):
        sample = off_target.spread(_SAMPLE)
        found = Finder(sample, LayoutSearch()).find(deep=False)
        if structure and structure.primers:
            found = _pools_with_any_primers(layout, structure, sample, found) or found
        if found:
            return found._replace(share=found.share * off_target.size / failures.size)
    sample = failures.spread(_SAMPLE)
    lengths, counts = np.unique(sample.typical_lengths, return_counts=True)
    for length in lengths[np.argsort(-counts)][:_LENGTHS].tolist():
        search = LayoutSearch(length, least_strands=2)
        evidence = next(filter(None, (search.run(step, sample) for step in QUICK_STEPS)), None)
        if evidence and not layout.covers(evidence.layout):
            return Found(evidence.layout, None, evidence.profile, evidence.share)
    return None


def _pools_with_any_primers(
    layout: Layout, own: ReadStructure, reads: Reads, second: Found | None
) -> Found | None:
    """Find pools that differ from the first only in their primers, as in an order of many files.

    Each may be too rare for its primers to show. So the reads are cut where the first pool's bodies
    lie. Returns None if the `second` pool accounts for the reads that then decode.
    """
    by_offset = ReadStructure(Primers(), layout.length, own.offset)
    segments, search = trim(reads, by_offset), LayoutSearch(layout.length, CODES[layout.code])
    evidence = next(filter(None, (search.run(step, segments.reads) for step in QUICK_STEPS)), None)
    if evidence is None:
        return None
    decoded = reads.select(segments.table["read"][evidence.reads])
    known = [own, second.structure] if second and second.structure else [own]
    has_known = np.zeros(decoded.size, np.bool_)
    for structure in filter(lambda structure: structure.primers, known):
        table = (cut := trim(decoded, structure)).table
        has_known[table["read"][cut.primers_seen().any(1)]] = True
    if np.count_nonzero(~has_known) < _LEAST_WITH_OTHER_PRIMERS:
        return None
    anywhere = by_offset._replace(offset_varies=True)
    return Found(evidence.layout.for_any_pool(), anywhere, evidence.profile, evidence.share)
