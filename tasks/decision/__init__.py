"""Stage 6: put the plan's tables together, and decide what the shop should do."""

__all__: list[str] = []
