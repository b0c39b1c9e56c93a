"""Facts about this build."""

import sys
import warnings

__version__ = "1.1.0"


def _keeps_subnormals() -> bool:
    return sys.float_info.min / 2 * 2 == sys.float_info.min


# Loading code that was linked with -ffast-math turns subnormals off for the whole process. The
# core tests the rest of the arithmetic as it loads.
_kept = _keeps_subnormals()
from addsup import _core  # noqa: E402

if not _kept:
    warnings.warn(
        "another library has made the processor flush numbers below 2.2e-308 to zero, "
        "so addsup's answers are not exact near that size",
        RuntimeWarning,
        stacklevel=2,
    )
elif not _keeps_subnormals():
    raise ImportError(
        "addsup cannot give exact answers here: this build flushes subnormal numbers to zero; "
        "rebuild it without -ffast-math or -Ofast"
    )


def cpu_path() -> str:
    """Name the instruction set that the SIMD kernels run on.

    Setting ``ADDSUP_CPU=baseline`` before the import turns AVX2 off. Results are the same on
    every path.

    Returns
    -------
    str
        ``"avx2"`` or ``"baseline"``.
    """
    return _core.cpu
