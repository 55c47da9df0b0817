"""Forecast each day, and say what to order."""

__all__: list[str] = []
