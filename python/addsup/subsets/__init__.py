"""The subsets family."""

__all__: list[str] = []
