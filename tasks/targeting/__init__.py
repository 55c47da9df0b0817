"""Stage 5: choose the offers that each customer is shown."""

__all__: list[str] = []
