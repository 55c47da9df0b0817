"""Matching a file's headers to subplan's columns."""

__all__: list[str] = []
