"""The summation family."""

__all__: list[str] = []
