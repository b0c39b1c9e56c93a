"""The trees family."""

__all__: list[str] = []
