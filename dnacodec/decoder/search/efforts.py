"""How hard each stage searches. A cluster goes up a ladder until it is decoded."""

from typing import NamedTuple

MOST_READS = 48  # of one group; more add time and next to nothing else
BEAM, MENDING, CUBE = range(3)


class Effort(NamedTuple):
    width: int  # prefixes in the beam, or 0 to search a triplet's cube
    depth: float  # nats below the best prefix at which others are dropped
    candidates: int = 0  # in format 1's list, or detours that format 2 takes in a cube
    mend: bool = False  # allow for errors of synthesis, which all reads of a cluster share
    reads: int = MOST_READS
    both_ways: bool = True  # format 2 searches each orientation apart
    cubeless: bool = False  # only for clusters that have no cube, which does as well for less

    @property
    def kind(self) -> int:
        return MENDING if self.mend else BEAM if self.width else CUBE

    @property
    def level(self) -> int:
        """A search has nothing to add to one of its kind with the same level or a higher one."""
        return (self.width or self.candidates).bit_length()

    @property
    def price(self) -> int:
        """About how many microseconds a failure takes."""
        listing = 160 * self.candidates if self.mend else self.candidates // 16  # with every edit
        return 30 + 5 * self.width + listing


NARROW = Effort(width=8, depth=8.0, candidates=32, cubeless=True)
_GLANCE = Effort(width=4, depth=18.0, candidates=32, reads=9)  # enough for most groups

# By format, the rungs in their order, each with the least --effort that takes it.
_LONE = {
    1: (
        (0, Effort(0, 14.0, 512)),
        (0, NARROW),
        (2, Effort(0, 18.0, 32768)),
        (1, Effort(32, 12.0, 512)),
        (2, Effort(0, 20.0, 524288)),
        (2, Effort(128, 14.0, 32768)),
        (2, Effort(256, 18.0, 524288, cubeless=True)),
        (3, Effort(0, 24.0, 8388608)),
        (3, Effort(256, 18.0, 524288)),
        (4, Effort(1536, 20.0, 2097152)),
    ),
    2: (
        (0, Effort(0, 14.0, 256)),
        (0, NARROW),
        (1, Effort(40, 10.0)),
        (1, Effort(0, 20.0, 8192)),
        (1, Effort(256, 14.0)),
        (2, Effort(2048, 19.0)),
        (3, Effort(0, 24.0, 131072)),
        (3, Effort(8192, 23.0)),
        (4, Effort(32768, 26.0)),
    ),
}
_JOINT = {
    1: (
        Effort(8, 40.0, 64),
        Effort(64, 40.0, 2048),
        Effort(256, 40.0, 8192),
        Effort(1024, 40.0, 32768),
    ),
    2: (Effort(8, 40.0), Effort(128, 40.0), Effort(512, 40.0), Effort(2048, 40.0)),
}


def lone_ladder(version: int, effort: int) -> list[Effort]:
    return [rung for least, rung in _LONE[version] if least <= effort]


def mending_ladder(version: int, effort: int) -> list[Effort]:
    if version == 2:
        beams = [rung for rung in lone_ladder(version, effort) if rung.width > NARROW.width]
        return [rung._replace(mend=True) for rung in beams]
    return [Effort(16, 9.0, 4 ** (effort - 1), mend=True)] if effort else []


def joint_ladder(version: int, effort: int) -> list[Effort]:
    return [_GLANCE, *_JOINT[version][: max(1, effort)]]
