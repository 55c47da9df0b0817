"""Inferring from their values what further columns mean."""

__all__: list[str] = []
