"""The result for people: the report, the summary and explanations."""

__all__: list[str] = []
