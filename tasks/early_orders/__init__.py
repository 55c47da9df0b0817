"""Early orders: what notice of whole baskets is worth, and whom to offer a reward for it."""

__all__: list[str] = []
