"""The paper's model on numbers of one's own."""

__all__: list[str] = []
