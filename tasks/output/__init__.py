"""The output file: reading, locking, replacing, upgrading and erasing from it."""

__all__: list[str] = []
