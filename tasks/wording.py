"""Amounts, days and the tables' short codes in plain words. An unlisted code stands for itself."""

from collections.abc import Sequence
from datetime import date

WEEKS_A_YEAR = 52

# Why a planned product may have no offer. It is then the decision for its segments too.
NO_OFFER_REASONS = {
    "restricted": "Its name or category is among the `restricted_products`.",
    "archived": "The product file marks it as archived, a draft or inactive.",
    "not in the product file": "The product file lists nearly all other products, but not this.",
    "replaced": "Another SKU of the same name has taken over. Give both a `family`.",
    "seasonal": "It sells in only a part of the year, or its season is ending or has just begun.",
    "just launched": "It has been on sale too briefly to tell whether it will stay.",
    "out of stock": "It sold steadily, and has not sold for two weeks.",
    "not always on sale": "It is often off sale, so deliveries would fail.",
}

# Why a segment got no offer.
DECISIONS = NO_OFFER_REASONS | {
    "no buyers to ask": "It has no buyers who could be asked.",
    "buy only on promotion": "They have only ever bought it on promotion.",
    "smallest discount would leave too little margin": "Even the smallest discount would break "
    "`min_margin`, or take over half of an assumed margin.",
    "discount would not show in the price": "Every allowed discount would round to the regular "
    "price.",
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

# Why a planned product is not on the launch list.
UNLISTED = NO_OFFER_REASONS | {
    "alcohol": "Alcohol stays off the list, unless you set `launch_alcohol`.",
    "no round offer": "No round discount fits its price, or nobody is left who could take one.",
    "too few subscribers": "Too few would subscribe to be worth setting it up.",
    "gain is not safe": "At one round discount for all, it is not likely to pay unless subscribers "
    "buy more than today.",
    "implausible shelf": "Its saving rests on more waste than a real shop would bear.",
    "others gain more": "It would pay, but others gain more, and the list or its budget is full.",
    "not an own offer": "It is not among your own offers, or a warning says why not.",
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
    "calibrated": "subplan’s forecast",
    "normal": "Mean plus reserve",
    "paper": "The paper's formula",
}


def money(amount: float, like: float | None = None) -> str:
    """Whole numbers from 1,000 on, where cents would only claim precision.

    The parts of a sum have the digits of their total, `like`.
    """
    return f"{amount:z,.{_digits(amount if like is None else like)}f}".replace("-", "−")


def signed(amount: float, like: float | None = None) -> str:
    text = money(amount, like)
    return f"+{text}" if amount > 0 and text.strip("0.") else text


def adding_up(parts: Sequence[float], total: float, like: float | None = None) -> list[float]:
    """The parts as `money` shows them, rounded so that they add up to the rounded total."""
    digits = _digits(total if like is None else like)
    scaled = [part * 10**digits for part in parts]
    units = [round(each) for each in scaled]
    missing = round(round(total, digits) * 10**digits) - sum(units)
    step = 1 if missing > 0 else -1
    # Those that lost most by rounding get it back.
    neediest = sorted(range(len(units)), key=lambda at: step * (units[at] - scaled[at]))
    for at in neediest[: abs(missing)]:
        units[at] += step
    return [each / 10**digits for each in units]


def whole(amount: float) -> str:
    return f"{amount:z,.0f}".replace("-", "−")


def whole_parts(parts: Sequence[float], total: float) -> list[float]:
    """Round the parts to whole numbers that add up to the rounded total."""
    return adding_up(parts, total, like=1000)


def _digits(amount: float) -> int:
    return 0 if abs(amount) >= 1000 else 2


def describe_cadence(*weeks: int) -> str:
    *others, last = sorted(set(weeks))
    if others:
        return f"every {', '.join(map(str, others))} or {last} weeks"
    return "weekly" if last == 1 else f"every {last} weeks"


def describe_discount(discount: float) -> str:
    return f"{round(100 * discount, 2):g}%"


def describe_share(share: float) -> str:
    """Write a share as a percentage to two digits."""
    return f"{round(float(f'{100 * share:.2g}'), 3):zg}%".replace("-", "−")


def describe_day(day: date) -> str:
    return f"{day.day} {day:%B %Y}"


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def describe_habit(buy_probability: float) -> str:
    if buy_probability >= 0.5:
        return f"in {buy_probability:.0%} of weeks"
    if buy_probability >= 1 / 52:
        return f"every {float(f'{1 / buy_probability:.2g}'):g} weeks"
    return "less than yearly" if buy_probability else "–"
