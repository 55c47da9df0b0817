"""The ways to cut the cost of uncertainty, side by side."""

__all__: list[str] = []
