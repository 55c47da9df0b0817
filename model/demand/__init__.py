"""Who buys what, and how much a week will bring."""

__all__: list[str] = []
