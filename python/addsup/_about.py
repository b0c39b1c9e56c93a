"""Facts about this build."""

from addsup import _core

__version__ = "1.0.0"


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
