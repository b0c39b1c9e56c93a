"""The rounding family."""

__all__: list[str] = []
