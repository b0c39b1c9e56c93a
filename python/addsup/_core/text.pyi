"""Types of cpp/bindings/text.cpp. The structs are described in cpp/addsup/text."""

import numpy as np
from numpy.typing import NDArray

from addsup.cli._edited import Lines, NumberColumn
from addsup.cli._read.grid import Cells

_Starts = NDArray[np.uint32]
_Rows = NDArray[np.int64]

def split_cells(
    text: bytes, separator: str
) -> tuple[NDArray[np.uint8], _Starts, _Starts, _Starts]: ...
def column_shapes(
    cells: Cells, rows: _Rows, column: int
) -> tuple[list[str], NDArray[np.int32], NDArray[np.int64]]: ...
def column_levels(
    cells: Cells, rows: _Rows, column: int
) -> tuple[list[str], NDArray[np.int32]]: ...
def rows_with_word(cells: Cells, column: int, words: list[str]) -> _Rows: ...
def rows_like_formulas(cells: Cells, column: int) -> _Rows: ...
def join_cells(cells: Cells, lines: Lines, numbers: list[NumberColumn]) -> bytes: ...
