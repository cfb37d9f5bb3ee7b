"""How hard each stage searches. A cluster goes up a ladder until it is decoded."""

from dnacodec.decoder.search.listing import Effort

STREAMING = Effort(width=8, depth=8.0, candidates=32)

_LONE = (
    Effort(32, 12.0, 512),
    Effort(128, 14.0, 32768),
    Effort(384, 17.0, 131072),
    Effort(1536, 20.0, 524288),
)
_JOINT = (
    Effort(8, 40.0, 64),
    Effort(64, 40.0, 2048),
    Effort(256, 40.0, 8192),
    Effort(1024, 40.0, 32768),
)


def lone_ladder(effort: int) -> list[Effort]:
    if effort == 0:
        return []
    return [*_LONE[:effort], Effort(16, 9.0, 4 ** (effort - 1), mend=True)]


def joint_ladder(effort: int) -> list[Effort]:
    return list(_JOINT[: max(1, effort)])
