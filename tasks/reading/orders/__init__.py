"""From order files to one history of order lines."""

__all__: list[str] = []
