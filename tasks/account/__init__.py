"""The account of the subscriptions: what they cost and saved, and what was promised."""

__all__: list[str] = []
