"""Whether answers come back as NumPy arrays or in the caller's own kind of container."""

from __future__ import annotations

from collections import deque
from contextlib import AbstractContextManager, suppress
from contextvars import ContextVar
from typing import Literal

from addsup._arrays import check_choice


class _Setting(AbstractContextManager[None]):
    """Holds for the process from the start. A `with` then narrows it to its own block."""

    def __init__(self, native: bool) -> None:
        self.native = native
        self._outer = _in_block.get()
        if self._outer is None:
            _for_process.append(self)
        else:
            _in_block.set(native)

    def __enter__(self) -> None:
        with suppress(ValueError):
            _for_process.remove(self)
        _in_block.set(self.native)

    def __exit__(self, *failure: object) -> None:
        _in_block.set(self._outer)


# The last one holds. Each `with` takes out its own, so blocks in two threads leave nothing behind.
_for_process: deque[_Setting] = deque(maxlen=1024)
_in_block: ContextVar[bool | None] = ContextVar("addsup.output", default=None)


def is_native() -> bool:
    """Tell whether ``set_output("native")`` holds here."""
    if (native := _in_block.get()) is not None:
        return native
    try:
        return _for_process[-1].native
    except IndexError:
        return False


def set_output(kind: Literal["numpy", "native"]) -> AbstractContextManager[None]:
    """Choose what polars, Arrow and xarray input gives back.

    Called alone, it holds for the whole process. In a ``with`` statement it holds for that block,
    in that thread or task. pandas objects and dicts keep their labels under either setting.

    Parameters
    ----------
    kind : {"numpy", "native"}
        ``"numpy"``, the setting at first, gives NumPy arrays. ``"native"`` gives the kind of
        object that was passed, with its names and coordinates.

    Examples
    --------
    >>> import polars
    >>> with addsup.set_output("native"):
    ...     shares = addsup.split(100, polars.Series("flat", [1, 1, 1]))
    >>> shares.name, shares.to_list()
    ('flat', [34, 33, 33])
    """
    check_choice(kind, "kind", ("numpy", "native"))
    return _Setting(kind == "native")
