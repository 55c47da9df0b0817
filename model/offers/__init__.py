"""What offers are worth, and which are best."""

__all__: list[str] = []
