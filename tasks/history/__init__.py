"""Stage 2: summarise what was sold, by week, SKU and day."""

__all__: list[str] = []
