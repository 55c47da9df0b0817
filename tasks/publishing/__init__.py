"""Stage 6: assemble and check the tables, and publish them."""

__all__: list[str] = []
