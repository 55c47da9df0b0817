"""Turning cells into dates, numbers and statuses."""

__all__: list[str] = []
