"""The same values in every memory layout that a caller may hand over."""

import numpy as np


def layouts(values):
    """Yield equal arrays: read-only, strided, reversed, Fortran, byte-swapped and unaligned."""
    array = np.array(values)
    frozen = array.copy()
    frozen.flags.writeable = False
    yield frozen
    yield np.repeat(array, 2, axis=-1)[..., ::2]
    yield array[::-1].copy()[::-1]
    yield np.asfortranarray(array)
    yield array.astype(array.dtype.newbyteorder())
    yield np.frombuffer(b"\0" + array.tobytes(), array.dtype, offset=1).reshape(array.shape)
