"""Arrays as short text. assets/packing.js reads them back."""

import base64
import zlib
from collections.abc import Sequence
from typing import Any

import numpy as np

from hazmap.arrays import Floats, Ints

Packed = dict[str, Any]
_LEAST_EXPONENT = -60
_LARGEST_CODE = 2**30


def pack(values: np.ndarray, axes: Sequence[int]) -> Packed:
    """Integers, without loss: differenced along `axes`, sign to the last bit, byte by byte, deflated."""
    steps = np.array(values, np.int32, order="C")
    for axis in axes:
        along = np.moveaxis(steps, axis, 0)
        along[1:] = along[1:] - along[:-1]
    folded = ((steps << 1) ^ (steps >> 31)).astype("<i4", copy=False).reshape(-1).view("<u4")
    planes = (int(folded.max(initial=0)).bit_length() + 7) // 8
    deflater = zlib.compressobj(strategy=zlib.Z_RLE)
    data = deflater.compress(folded.view(np.uint8).reshape(-1, 4).T[:planes].tobytes()) + deflater.flush()
    return {"shape": steps.shape, "axes": axes, "planes": planes, "data": base64.b64encode(data).decode()}


def value_codes(values: Floats, decimals: int | None) -> Ints:
    """Values as the digits to show: 0 for none, 1 for zero, and rising or falling from there.

    With no `decimals`, each step is one in the third significant digit.
    """
    known = np.isfinite(values)
    size = np.abs(np.where(known, values, 0).astype(float))
    if decimals is None:
        exponent = np.floor(np.log10(np.maximum(size, 10.0**_LEAST_EXPONENT)))
        digits = np.rint(size * 10 ** (2 - exponent))
        steps = np.where(digits < 100, 0, (exponent - _LEAST_EXPONENT) * 900 + digits - 99)
    else:
        steps = np.rint(size * 10**decimals)
    known &= steps < _LARGEST_CODE
    return np.where(known, np.where((values < 0) & (steps > 0), -steps, steps + 1), 0).astype(np.int32)
