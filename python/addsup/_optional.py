"""Telling the objects of optional libraries without importing them.

Nobody holds such an object until its library is imported. Another thread may be halfway through
that, so a module that is listed may still lack its classes.
"""

import sys


def is_instance(x: object, module: str, name: str) -> bool:
    """Tell whether x is an instance of ``module.name``."""
    kind = getattr(sys.modules.get(module), name, None)
    return kind is not None and isinstance(x, kind)


def type_name(x: object) -> str:
    """Name the type of x with its library, as in ``pint.Quantity``."""
    library = type(x).__module__.partition(".")[0]
    return (
        type(x).__name__ if library in ("builtins", "__main__") else f"{library}.{type(x).__name__}"
    )


def is_null(item: object) -> bool:
    """Tell None and pandas' NA."""
    return item is None or item is getattr(sys.modules.get("pandas"), "NA", None)


def is_missing(label: object) -> bool:
    """Tell a label that is null, NaN or NaT."""
    return is_null(label) or bool(label != label)
