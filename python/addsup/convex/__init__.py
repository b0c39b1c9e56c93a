"""The convex family."""

__all__: list[str] = []
