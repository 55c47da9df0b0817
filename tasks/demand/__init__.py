"""Stage 3: estimate who buys each SKU, how often, and how surely."""

__all__: list[str] = []
