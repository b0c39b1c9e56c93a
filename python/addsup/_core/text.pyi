"""Types of cpp/bindings/text.cpp."""

import numpy as np
from numpy.typing import NDArray

_Text = NDArray[np.uint8]
_Starts = NDArray[np.uint32]

def split_cells(text: bytes, separator: str, /) -> tuple[_Text, _Starts, _Starts, _Starts]: ...
def column_shapes(
    text: _Text, cell_start: _Starts, row_start: _Starts, rows: NDArray[np.int64], column: int, /
) -> tuple[list[str], NDArray[np.int32], NDArray[np.int64]]: ...
def rows_with_word(
    text: _Text, cell_start: _Starts, row_start: _Starts, column: int, words: list[str], /
) -> NDArray[np.int64]: ...
