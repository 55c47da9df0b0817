"""The launch list as the report and the terminal show it, with its money by the year."""

import math
from dataclasses import dataclass

import polars as pl

from .result import Result, Row
from .wording import WEEKS_A_YEAR, describe_cadence, describe_discount, whole_parts

_MOST_TO_TEST = 8
_LEAST_OF_THE_BEST = 0.05  # A product that gains less is not worth a line.
_CASES = {
    "gain": "As expected",
    "gain_without_extra_volume": "If nobody buys more than today",
    "gain_low_popularity": "If fewer subscribe",
    "gain_high_popularity": "If more subscribe",
}


@dataclass(frozen=True)
class LaunchList:
    """Money is for a year, in whole units. The `rows` and the `sources` each add up to `gain`."""

    rows: list[Row]  # one for each product
    is_safe: bool  # If the list is empty, the rows are the plan's best offers, to test.
    gain: float
    sources: dict[str, float]
    cases: dict[str, float]
    subscribers: float
    asked: int

    @property
    def title(self) -> str:
        return "The launch list" if self.is_safe else "The best offers to test"

    @property
    def span(self) -> tuple[float, float]:
        """The worst and the best of the cases, rounded outwards to two digits."""
        return -_rounded_up(-min(self.cases.values())), _rounded_up(max(self.cases.values()))


def launch_offers(result: Result) -> pl.DataFrame:
    """Return the table `launch_offers`. For a file from before it, return the list of that time."""
    if "launch_products" in result.settings:
        return result.table("launch_offers")
    return _leading(_worth_asking(result).filter("pays_in_every_case"))


def launch_list(result: Result) -> LaunchList:
    """Lay out the launch list or, if it is empty, the offers that are best to test."""
    offers = launch_offers(result)
    is_safe = not offers.is_empty()
    if not is_safe:
        # The largest savings are on products whose modelled waste no shop would bear.
        profitable = result.planned.filter(pl.col("expected_profit") >= 0)
        offers = _leading(_worth_asking(result).join(profitable, on="sku", how="semi"))
    is_table = is_safe and "launch_products" in result.settings
    yearly = offers.select(pl.col(pl.Float64).sum() * WEEKS_A_YEAR).row(0, named=True)
    gain = yearly["gain"]
    sources = {
        "Less waste and fewer lost sales": yearly["uncertainty_saving"],
        "Subscribers buy more": yearly["volume_gain"],
        "Discounts": -yearly["discount_cost"],
    }
    rows = _by_product(result, offers)
    gains = whole_parts([row["gain"] for row in rows], gain)
    subscribers = float(offers["expected_subscribers"].sum())
    counts = whole_parts([row["subscribers"] for row in rows], subscribers)
    return LaunchList(
        rows=[
            row | {"gain": own, "subscribers": count}
            for row, own, count in zip(rows, gains, counts, strict=True)
        ],
        is_safe=is_safe,
        gain=round(gain),
        sources=dict(zip(sources, whole_parts([*sources.values()], gain), strict=True)),
        cases={label: round(yearly[name]) for name, label in _CASES.items()},
        subscribers=subscribers,
        asked=int(offers["customers_shown" if is_table else "customers"].sum()),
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
            title=pl.coalesce("name", "sku").first(),
            gain=WEEKS_A_YEAR * pl.col("gain").sum(),
            subscribers=pl.col("expected_subscribers").sum(),
        )
        .with_columns(has_namesake=pl.col("sku").n_unique().over("title") > 1)
    )
    return [
        row
        | {
            "title": row["title"][:100] + f" ({row['sku']})" * row["has_namesake"],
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


def _worth_asking(result: Result) -> pl.DataFrame:
    """During a pilot, what is shown has the arms' discounts, and says nothing of the plan."""
    if result.pilot_ends_on:
        return result.offers.with_columns(customers_shown="customers", gain_shown="gain")
    return result.offers.filter(pl.col("gain_shown") > 0)


def _leading(offers: pl.DataFrame) -> pl.DataFrame:
    worth = pl.col("gain_shown").sort().sum().over("sku")
    ranked = offers.filter(worth >= _LEAST_OF_THE_BEST * worth.max())
    ranked = ranked.sort(-worth, "sku", -pl.col("gain_shown"), "segment")
    return ranked.filter(pl.col("sku").rle_id() < _MOST_TO_TEST)
