"""The shop's other files: products, subscriptions, responses and promotions."""

__all__: list[str] = []
