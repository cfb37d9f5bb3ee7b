"""In which order a rescue takes its steps. Samples of the clusters show which of them pay."""

from heapq import merge

from dnacodec.decoder.rescue import Rescue
from dnacodec.decoder.search.efforts import (
    CUBE,
    NARROW,
    Effort,
    joint_ladder,
    lone_ladder,
    mending_ladder,
)

_PROBE = 64  # clusters in a sample
_NEARLY_DONE = 0.03  # of a part's clusters: so few can wait for those of the other parts


def _is_cheap(rung: Effort) -> bool:
    """A cube's search stops at its strand, so it mostly costs far less than its price."""
    return rung.price <= (2500 if rung.kind == CUBE else 250)


def _ladders(rescue: Rescue) -> tuple[list[Effort], list[Effort]]:
    version, effort = rescue.means.layout.version, rescue.means.effort
    return lone_ladder(version, effort), mending_ladder(version, effort)


def search_while_easy(rescue: Rescue) -> None:
    """Give each cluster the cheap searches, as far as these often succeed."""
    lone, mending = _ladders(rescue)
    for rung in lone:
        if _is_cheap(rung) and rescue.yield_of(rung, _PROBE) > 0.15:
            rescue.search_alone(rung)
    if rescue.share_left > _NEARLY_DONE and _mending_comes_first(rescue):
        rescue.search_alone(mending[0])


def search_fully(rescue: Rescue) -> None:
    join_keenly(rescue)
    _search_deeply(rescue)


def search_the_joined(rescue: Rescue) -> None:
    """Finish clusters that were joined keenly among others. A glance ranks them again."""
    rescue.join_copies(sensitivity=3, ladder=joint_ladder(rescue.means.layout.version, 0)[:1])
    _search_deeply(rescue)


def join_keenly(rescue: Rescue) -> None:
    version, effort = rescue.means.layout.version, rescue.means.effort
    rescue.join_copies(sensitivity=0, ladder=joint_ladder(version, 0))
    for rung in lone_ladder(version, effort):
        # A search that often succeeds is cheaper than a keener hunt for copies.
        if rung.price <= NARROW.price or (_is_cheap(rung) and rescue.yield_of(rung, _PROBE) > 0.4):
            rescue.search_alone(rung)
    rescue.join_copies(sensitivity=3, ladder=joint_ladder(version, effort))


def _search_deeply(rescue: Rescue) -> None:
    lone, mending = _ladders(rescue)
    if _mending_comes_first(rescue):
        lone, mending = list(merge(lone, mending, key=lambda rung: rung.price)), []
    for rung in lone:
        rescue.search_alone(rung)
    # Format 2's mending is dear, and several errors of synthesis show only to its widest beam.
    probed = rescue.means.layout.version == 2 and mending and rescue.may_pay(mending[-1])
    if not probed or rescue.yield_of(mending[-1], _PROBE // 2) > 0.05:
        for rung in mending:
            rescue.search_alone(rung)
    rescue.mend_two_deletions()


def _mending_comes_first(rescue: Rescue) -> bool:
    """Where errors of synthesis are common, mending gets what a longer search cannot."""
    lone, mending = _ladders(rescue)
    if not mending:
        return False
    clusters = rescue.sample(mending[0], _PROBE)
    searched = sum(rescue.probe(clusters, rung) for rung in lone if _is_cheap(rung))
    mended = rescue.probe(clusters, mending[0])
    return mended > 0.1 * len(clusters) or mended > searched
