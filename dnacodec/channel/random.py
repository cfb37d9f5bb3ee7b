"""A counter-based generator, so that a cluster's reads depend on the seed and its number alone."""

import math

import numpy as np
from numpy.typing import NDArray

from dnacodec.arrays import Weights
from dnacodec.codes.bits import mix, shift_right
from dnacodec.jit import inlined

RandomState = NDArray[np.int64]  # the stream's key, and how many numbers it has given


@inlined
def start_stream(state: RandomState, seed: int, cluster: int) -> None:
    state[0], state[1] = mix(mix(seed) ^ cluster), 0


@inlined
def uniform(state: RandomState) -> float:
    """Return a number in [0, 1)."""
    state[1] += 1
    return shift_right(mix(state[0] ^ mix(state[1])), 11) * 2.0**-53


@inlined
def below(state: RandomState, limit: int) -> int:
    return int(uniform(state) * limit)


@inlined
def pick(state: RandomState, shares: Weights) -> int:
    """Return an index with the chance of its share."""
    left, index = uniform(state), 0
    while index < len(shares) - 1 and left >= shares[index]:
        left, index = left - shares[index], index + 1
    return index


@inlined
def poisson(state: RandomState, mean: float) -> int:
    count, time = 0, -math.log(1 - uniform(state))
    while time < mean:
        count, time = count + 1, time - math.log(1 - uniform(state))
    return count


@inlined
def normal(state: RandomState) -> float:
    return math.sqrt(-2 * math.log(1 - uniform(state))) * math.cos(2 * math.pi * uniform(state))
