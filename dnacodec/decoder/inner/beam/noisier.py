"""Searches a molecule's binary reads as if their errors were commoner than the learnt rates say.

On a flow sequencer some molecules are read far worse than others, and those are the ones that are
left after the first searches. The rates are learnt from the rest, and by the alignment with the
fewest edits. With them, a beam prunes the true strand of a bad read too soon.
"""

from dataclasses import dataclass, replace

from dnacodec.arrays import Mask
from dnacodec.decoder.clustering.groups import Groups
from dnacodec.decoder.inner.base import ErrorModel
from dnacodec.decoder.inner.beam.checked import CheckedBeam
from dnacodec.decoder.inner.validator import Results
from dnacodec.pool.formats.layout import Layout
from dnacodec.readsets.batch import Reads

# A higher factor suits worse reads, and blurs the search where all reads are alike.
_RATE_FACTOR = 1.7
_MOST_RATE = 0.6  # so that no edit is taken for certain


@dataclass(frozen=True)
class NoisierBeam(CheckedBeam):
    """The bound on off-target reads holds for any rates, so it needs the usual odds."""

    @property
    def name(self) -> str:
        return f"{super().name}, at higher error rates"

    def applies(self, layout: Layout, reads: Reads) -> Mask:
        return super().applies(layout, reads) & ~reads.are_bases

    def decode(self, layout: Layout, reads: Reads, groups: Groups, model: ErrorModel) -> Results:
        rates = (model.rates * _RATE_FACTOR).clip(max=_MOST_RATE)
        return super().decode(layout, reads, groups, replace(model, rates=rates))
