"""Files for spreadsheets, mailing tools and shop systems."""

__all__: list[str] = []
