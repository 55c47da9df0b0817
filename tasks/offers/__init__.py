"""Stage 4: the paper's three steps, then the shop's rules and the offers' value."""

__all__: list[str] = []
