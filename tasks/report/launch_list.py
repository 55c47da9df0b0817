"""The launch list as the report and the terminal show it, with its money by the year."""

import math
from dataclasses import dataclass

import polars as pl

from ..offers.plans import LAUNCH_LIST, OWN_OFFERS, TAILORED
from ..wording import WEEKS_A_YEAR, describe_cadence, describe_discount, whole_parts
from .result import Result, Row

TITLES = {
    LAUNCH_LIST: "The launch list",
    OWN_OFFERS: "Your own offers",
    TAILORED: "The best offers to test",
}
_CASES = {
    "gain": "As expected",
    "gain_without_extra_volume": "If nobody buys more than today",
    "gain_low_popularity": "If fewer subscribe",
    "gain_high_popularity": "If more subscribe",
}


@dataclass(frozen=True)
class LaunchList:
    """Money is for a year, in whole units. The `rows` and the `sources` each add up to `gain`."""

    rows: list[Row]  # one for each product, the largest gain first
    plan: str  # If the launch list is empty, the rows are the tailored plan's best, to test.
    gain: float
    sources: dict[str, float]
    discounts: float
    cases: dict[str, float]
    subscribers: float

    @property
    def title(self) -> str:
        return TITLES[self.plan]

    @property
    def span(self) -> tuple[float, float]:
        """The worst and the best of the cases, rounded outwards to two digits."""
        return -_rounded_up(-min(self.cases.values())), _rounded_up(max(self.cases.values()))


def launch_list(result: Result, plan: str) -> LaunchList | None:
    """Lay out a plan's few products, if it has any."""
    offers = result.table("offers_to_test" if plan == TAILORED else "launch_offers")
    if offers.is_empty():
        return None
    yearly = offers.select(pl.col(pl.Float64).sum() * WEEKS_A_YEAR).row(0, named=True)
    gain = yearly["gain"]
    safe = round(yearly["gain_without_extra_volume"])
    sources = {"Less waste and fewer lost sales": safe, "Subscribers buy more": round(gain) - safe}
    rows = _by_product(result, offers)
    gains = whole_parts([row["gain"] for row in rows], gain)
    subscribers = float(offers["expected_subscribers"].sum())
    counts = whole_parts([row["subscribers"] for row in rows], subscribers)
    return LaunchList(
        rows=[
            row | {"gain": own, "subscribers": count}
            for row, own, count in zip(rows, gains, counts, strict=True)
        ],
        plan=plan,
        gain=round(gain),
        sources=sources,
        discounts=WEEKS_A_YEAR * float(offers["discount_cost"].sum()),
        cases={label: round(yearly[name]) for name, label in _CASES.items()},
        subscribers=subscribers,
    )


def _by_product(result: Result, offers: pl.DataFrame) -> list[Row]:
    varies = result.planned.select("sku", pl.col("price_varies").fill_null(False))
    rows = (
        offers.join(varies, on="sku", how="left", maintain_order="left")
        .group_by("sku", maintain_order=True)
        .agg(
            pl.col("price", "subscriber_price", "price_varies").first(),
            "cadence_weeks",
            discounts=pl.col("discount").unique().sort(),
            title=pl.coalesce("name", "sku").first().str.head(100),
            gain=WEEKS_A_YEAR * pl.col("gain").sum(),
            subscribers=pl.col("expected_subscribers").sum(),
        )
        .with_columns(has_namesake=pl.col("sku").n_unique().over("title") > 1)
        .sort(-pl.col("gain"), "sku")
    )
    return [
        row
        | {
            "title": row["title"] + f" ({row['sku']})" * row["has_namesake"],
            "off": _describe_range(row["discounts"]) + " off",
            "has_one_price": len(row["discounts"]) == 1 and not row["price_varies"],
            "delivered": describe_cadence(*row["cadence_weeks"]),
        }
        for row in rows.to_dicts()
    ]


def _describe_range(discounts: list[float]) -> str:
    return " to ".join(dict.fromkeys(describe_discount(discounts[end]) for end in (0, -1)))


def _rounded_up(amount: float) -> float:
    step = 10 ** max(len(f"{abs(amount):.0f}") - 2, 0)
    return math.ceil(amount / step) * step
