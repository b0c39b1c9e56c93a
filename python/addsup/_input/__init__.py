"""The one door for data: any container to values, nulls, labels and clock, and the way back.

A public call reads each argument once, with `read` (numbers) or `read_keys` (names, groups, sort
keys), pairs labelled arguments with a `Pairing`, and gives its answer back by `Labels.attach`.
A type that the door does not know is refused by name, unless it plainly holds bare numbers.
"""

from addsup._input.data import Data
from addsup._input.door import Pairing, columns_of, is_container, is_dask, read
from addsup._input.keys import Keys, read_keys
from addsup._input.labels import Axis, Labels
from addsup._input.numbers import REAL_TYPES, as_floats, as_integers, as_real
from addsup._input.output import set_output

__all__ = [
    "REAL_TYPES",
    "Axis",
    "Data",
    "Keys",
    "Labels",
    "Pairing",
    "as_floats",
    "as_integers",
    "as_real",
    "columns_of",
    "is_container",
    "is_dask",
    "read",
    "read_keys",
    "set_output",
]
