"""Stage 1: load the shop's files, check them, and recall the previous run."""

__all__: list[str] = []
