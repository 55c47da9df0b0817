"""Reading the files that shops export."""

from .description import describe_inputs
from .orders.combined import Orders, read_orders
from .records.readers import (
    Products,
    Records,
    read_products,
    read_promotions,
    read_responses,
    read_subscriptions,
    unmatched_products,
)

__all__ = [
    "Orders",
    "Products",
    "Records",
    "describe_inputs",
    "read_orders",
    "read_products",
    "read_promotions",
    "read_responses",
    "read_subscriptions",
    "unmatched_products",
]
