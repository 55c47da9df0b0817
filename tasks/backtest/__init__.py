"""Past forecasts against what followed."""

__all__: list[str] = []
