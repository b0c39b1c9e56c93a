"""What keeps pickles readable: public class paths and format versions."""

from typing import TypeVar

_Class = TypeVar("_Class", bound=type)


def public(cls: _Class) -> _Class:
    """Make pickles and tracebacks name the class ``addsup.Name``, so that its file may move."""
    cls.__module__ = "addsup"
    return cls


def check_format(found: object, newest: int, what: str) -> None:
    """Refuse a stored state whose format version this release does not know."""
    if type(found) is not int or found < 1:
        raise ValueError(f"the stored {what} is damaged: it has no format version")
    if found > newest:
        raise ValueError(
            f"the stored {what} has format {found}, and this addsup reads up to {newest}; "
            "upgrade addsup"
        )
