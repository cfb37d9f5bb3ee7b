"""How hard each stage searches. A cluster goes up a ladder until it is decoded."""

from typing import NamedTuple

MOST_READS = 48  # of one group; more add time and next to nothing else


class Effort(NamedTuple):
    width: int  # prefixes in the beam
    depth: float  # nats below the best prefix at which others are dropped
    candidates: int = 0  # in format 1's list
    mend: bool = False  # allow for errors of synthesis, which all reads of a cluster share
    reads: int = MOST_READS
    both_ways: bool = True  # format 2 searches each orientation apart


NARROW = Effort(width=8, depth=8.0, candidates=32)
_GLANCE = Effort(width=4, depth=18.0, candidates=32, reads=9)  # enough for most groups

# By format, and then a rung for each step of --effort. Format 2 has two for the first.
_LONE = {
    1: (
        Effort(32, 12.0, 512),
        Effort(128, 14.0, 32768),
        Effort(256, 18.0, 524288),
        Effort(1536, 20.0, 2097152),
    ),
    2: (
        Effort(40, 10.0),
        Effort(256, 14.0),
        Effort(2048, 19.0),
        Effort(8192, 23.0),
        Effort(32768, 26.0),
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
    return [NARROW, *_LONE[version][: effort + (version == 2 and effort > 0)]]


def mending_ladder(version: int, effort: int) -> list[Effort]:
    if version == 2:
        return [rung._replace(mend=True) for rung in lone_ladder(version, effort)[1:]]
    return [Effort(16, 9.0, 4 ** (effort - 1), mend=True)] if effort else []


def joint_ladder(version: int, effort: int) -> list[Effort]:
    return [_GLANCE, *_JOINT[version][: max(1, effort)]]
