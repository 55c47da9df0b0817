"""The tables' short codes in plain words. A code that is not listed stands for itself."""

import re

import polars as pl

# Why a segment got no offer.
DECISIONS = {
    "buy only on promotion": "They have only ever bought it on promotion.",
    "smallest discount would leave too little margin": "Even the smallest discount would break "
    "`min_margin`, or take over half of an assumed margin.",
    "all have declined": "All of them have lately declined it.",
    "already subscribed": "They subscribe already, so their demand is known.",
    "price is at or below cost": "The price is at or below cost, so no discount is possible.",
    "smallest discount would sell below cost": "Even the smallest of the allowed `discounts` "
    "would sell below cost.",
    "no cadence fits their habit": "None of the allowed delivery intervals (`cadences`) is close "
    "to how often they buy.",
    "budget earns more elsewhere": "An offer would pay, but the `weekly_discount_budget` earns "
    "more elsewhere.",
    "no discount pays": "Every allowed discount would cost more than it brings in.",
    "gain is below min_gain": "The best offer would gain no more than `min_gain`.",
    "gain is too small to change the last run's offers": "An offer would gain too little to change "
    "the last run's plan (`change_threshold`).",
    "does not pay at the SKU's single discount": "An offer would not pay at the one discount that "
    "the product has (`one_discount_per_sku`).",
}

# Why a product was not planned.
STATUSES = {
    "excluded": "Left out by `exclude_skus` or `exclude_categories`.",
    "too few buyers": "Too few buyers a week to plan on. `min_weekly_buyers` sets the limit.",
    "no price": "No price is known. Add one to the orders or to the product file.",
    "spoils between orders": "Its shelf life is shorter than `order_every_days`.",
    "too new": "On sale for too few weeks to forecast.",
    "no longer sold": "No sales in the last weeks.",
}

STOCK_RULES = {
    "calibrated": "Calibrated model",
    "normal": "Mean plus reserve",
    "paper": "The paper's formula",
}

# These warnings name products and dates only. Others may quote any cell of a user's file.
_TOPICS_WITHOUT_CELLS = ("calendar", "coverage", "products")
_QUOTED = re.compile(r"""(?<!\w)(['"]).*?(?<!\\)\1""")


def money(amount: float) -> str:
    """Whole numbers from 1,000 on, where cents would only claim precision."""
    return f"{amount:z,.{0 if abs(amount) >= 1000 else 2}f}".replace("-", "−")


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def describe_habit(buy_probability: float) -> str:
    if buy_probability >= 0.5:
        return f"in {buy_probability:.0%} of weeks"
    if buy_probability >= 1 / 52:
        return f"every {float(f'{1 / buy_probability:.2g}'):g} weeks"
    return "less than yearly" if buy_probability else "–"


def without_cells(warnings: pl.DataFrame) -> list[str]:
    """The warnings less their examples, since a misplaced cell may hold a customer's identifier."""
    return [
        message
        if topic in _TOPICS_WITHOUT_CELLS
        else _QUOTED.sub("…", re.sub(r",? such as .*", ".", message, flags=re.DOTALL))
        for topic, message in warnings.select("topic", "message").iter_rows()
    ]
