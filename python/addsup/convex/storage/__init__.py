"""The storage family."""

__all__: list[str] = []
