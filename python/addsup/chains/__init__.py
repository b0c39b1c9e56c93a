"""Moran's chains of operations."""

from addsup.chains._chain import Chain, best_chain

__all__ = ["Chain", "best_chain"]
