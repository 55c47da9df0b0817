"""Finding and opening files of any format, as tables of text."""

__all__: list[str] = []
