"""A counter-based generator, so that a cluster's reads depend on the seed and its number alone."""

import math

from dnacodec.codes.bits import mix, shift_right
from dnacodec.jit import Array, inlined


@inlined
def start_stream(state: Array, seed: int, cluster: int) -> None:
    state[0], state[1] = mix(mix(seed) ^ cluster), 0


@inlined
def uniform(state: Array) -> float:
    """Return a number in [0, 1)."""
    state[1] += 1
    return shift_right(mix(state[0] ^ mix(state[1])), 11) * 2.0**-53


@inlined
def below(state: Array, limit: int) -> int:
    return int(uniform(state) * limit)


@inlined
def normal(state: Array) -> float:
    return math.sqrt(-2 * math.log(1 - uniform(state))) * math.cos(2 * math.pi * uniform(state))
