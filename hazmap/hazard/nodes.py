"""The distances at which tables are evaluated.

Nodes are the float32 numbers, less 8 km, whose low bits are zero. They are even within each doubling of
distance + 8 km, so ground motion changes about as much from any node to the next. And a distance's high
bits are its node, and its low bits the fraction of the way to the next one: no logarithm or search.
"""

import numpy as np

from hazmap.arrays import Floats
from hazmap.hazard.jit import inline

_OFFSET_KM = 8.0
_ORIGIN = int(np.float32(_OFFSET_KM).view(np.int32))


def fraction_bits(nodes_per_doubling: int) -> int:
    return 24 - nodes_per_doubling.bit_length()


@inline
def code_of(distance_km: float) -> int:
    """A whole number that rises with distance. `split` turns it into a node and a fraction."""
    return np.float32(distance_km + _OFFSET_KM).view(np.int32) - _ORIGIN  # type: ignore[return-value]


@inline
def split(code: int, bits: int) -> tuple[int, float]:
    return code >> bits, np.float32(code & ((1 << bits) - 1)) * np.float32(1 / (1 << bits))  # type: ignore[return-value]


def nodes_between(near_km: float, far_km: float, bits: int) -> tuple[int, Floats]:
    """The number of the first node, and the distances of all, that the span can touch."""
    first, last = (
        np.array([near_km + _OFFSET_KM, far_km + _OFFSET_KM], np.float32).view(np.int32) - _ORIGIN
    ) >> bits
    codes = (np.arange(first, last + 2, dtype=np.int32) << bits) + _ORIGIN
    return int(first), codes.astype(np.int32).view(np.float32).astype(float) - _OFFSET_KM
