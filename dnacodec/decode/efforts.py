"""How hard each stage searches. A cluster goes up a ladder until it is decoded."""

from dnacodec.decode.search import Effort

STREAMING = Effort(width=8, depth=8.0, candidates=32)

_LONE = (
    Effort(24, 11.0, 512),
    Effort(96, 15.0, 4096),
    Effort(384, 19.0, 16384),
    Effort(1536, 23.0, 65536),
)
_JOINT = (
    Effort(8, 40.0, 64),
    Effort(64, 40.0, 2048),
    Effort(256, 40.0, 8192),
    Effort(1024, 40.0, 32768),
)
DEFAULT_EFFORT, MOST_EFFORT = 2, len(_LONE)


def lone_ladder(effort: int) -> list[Effort]:
    if effort == 0:
        return []
    return [*_LONE[:1], Effort(8, 8.0, 2**effort, mend=True), *_LONE[1:effort]]


def joint_ladder(effort: int) -> list[Effort]:
    return list(_JOINT[: max(1, effort)])
