"""The three steps for one product, in plain words and numbers."""

from dataclasses import dataclass, field
from math import isclose
from pathlib import Path

import polars as pl

from ..errors import InputError
from ..planning.frames import COST_SHARE
from ..wording import (
    DECISIONS,
    NO_OFFER_REASONS,
    STATUSES,
    UNLISTED,
    adding_up,
    counted,
    describe_cadence,
    describe_discount,
    describe_habit,
    money,
    whole,
)
from .basis import WITHOUT_A_SHELF, describe_behaviour, describe_rhythm
from .launch_list import TITLES, launch_list
from .ordering import explain_orders
from .result import Result, Row, read_result
from .stocking import explain_waste

_TAILORED = "3. Which offers pay, in the tailored plan"


@dataclass(frozen=True)
class Passage:
    """Plain text throughout. Whoever shows it must escape it."""

    heading: str
    lines: list[str]
    points: list[str] = field(default_factory=list)


def explain_sku(out: Path, sku: str) -> list[Passage]:
    with read_result(out) as result:
        for current in result.table("families", [sku])["current_sku"]:
            merged = f"It is planned under SKU {current}, which its family sells now."
            return [Passage(f"SKU {sku}", [merged]), *explain_sku(out, current)]
        found = result.table("sku_plan", [sku])
        if found.is_empty():
            raise InputError(_unknown(result, sku, out))
        product = found.row(0, named=True)
        if product["status"] != "planned":
            return [_introduction(product, result.run)]
        offers = result.table("subscription_offers", [sku])
        orders = explain_orders(result, product)
        basis = _behaviour(result, product) + _product_data(result, product)
        return [
            _introduction(product, result.run),
            _uncertainty_cost(result, product),
            _adi_value(result.table("adi_value", [sku])),
            _offers(product, result.table("segments", [sku]), offers),
            *_on_the_list(result, sku),
            *[Passage("What to order", [], orders)] * bool(orders),
            Passage("This rests on", [], basis),
        ]


def _label(product: Row) -> str:
    sku = f"SKU {product['sku']}"
    return f"{product['name']} ({sku})" if product["name"] else sku


def _unknown(result: Result, sku: str, out: Path) -> str:
    matches = result.query("near_matches", wanted=sku.strip()).to_dicts()
    listed = "".join(f"\n  {_label(match)}" for match in matches)
    hint = f"Did you mean:{listed}" if matches else "Try part of the product's name."
    return f"{out} has no SKU {sku!r}. {hint}"


def _introduction(product: Row, run: Row) -> Passage:
    buyers = f"It averages {product['weekly_buyers']:,.2f} buyers a week."
    if (status := product["status"]) != "planned":
        lines = [f"Not planned, so it gets no offer. {STATUSES.get(status, status)}", buyers]
    else:
        currency = f" Money is in {run['currency']}." if run["currency"] else ""
        tax = f", with {describe_discount(rate)} tax," if (rate := product["tax_rate"]) else ""
        about = "about " if product["price_varies"] else ""
        lines = [
            f"Planned for the week from {run['as_of']}, with the {run['model']} model.{currency}",
            f"It sells at {about}{money(product['price'])}{tax} and costs {about}"
            f"{money(product['unit_cost'])}{' (assumed)' if product['cost_assumed'] else ''}. "
            f"{buyers}",
        ]
    return Passage(_label(product), lines)


def _uncertainty_cost(result: Result, product: Row) -> Passage:
    promoted, shelves = (
        result.table(name, [product["sku"]]) for name in ("promotion_weeks", "warehouse_plan")
    )
    caution = "At this service level it loses money. If the shop stocks less, offers save less."
    left = product["expected_profit"]
    known, cost = adding_up(
        [product["profit_without_uncertainty"], -product["uncertainty_cost"]], left
    )
    return Passage(
        "1. What uncertainty costs",
        [
            f"In the coming week, demand will be about {product['expected_units']:,.1f} units, "
            f"give or take {product['demand_sd']:,.1f}. {round(product['stock_units'], 1):,.10g} "
            f"units cover it {100 * product['service_level']:g}% of the time.",
            *_promotions(promoted, result.run),
            *explain_waste(product, shelves),
            f"Without waste or lost sales, profit would be {money(known, like=left)} a week. "
            f"They cost {money(-cost, like=left)}, which leaves {money(left)}.",
            *([caution] if left < 0 else []),
        ],
    )


def _promotions(promoted: pl.DataFrame, run: Row) -> list[str]:
    past = promoted.filter(pl.col("week_start") < run["as_of"]).sort("week_start")
    lines = ["It is on promotion in that week."] if past.height < promoted.height else []
    if past.height:
        latest = ", ".join(
            f"{day} ({'calendar' if source == 'calendar' else f'{cut:.0%} off the price'})"
            for day, source, cut in past.select("week_start", "source", "price_cut").tail(6).rows()
        )
        lines.append(
            f"It had {counted(past.height, 'promotion week')}, which the shop planned, so they do "
            f"not count as uncertainty. The latest began on {latest}."
        )
    return lines


def _adi_value(values: pl.DataFrame) -> Passage:
    savings = values.select("response_share", "value").sort("response_share").rows()
    return Passage(
        "2. What knowing ahead is worth",
        ["Suppose last week's buyers said whether they will buy again, for no discount."],
        [f"If {share:.0%} answer, that saves {money(value)} a week." for share, value in savings],
    )


def _offers(product: Row, segments: pl.DataFrame, offers: pl.DataFrame) -> Passage:
    if reason := product["no_offer_reason"]:
        why = NO_OFFER_REASONS.get(reason, "")
        return Passage(_TAILORED, [f"It gets no offer ({reason}). {why}".strip()])
    ordered = segments.sort(-pl.col("buy_probability"), "segment").to_dicts()
    gains = pl.Series(
        adding_up(offers["gain"].to_list(), product["gain"], like=0), dtype=pl.Float64
    )
    made = {offer["segment"]: offer for offer in offers.with_columns(gain=gains).to_dicts()}
    if made:
        verdict = (
            f"With {counted(len(made), 'offer')}, profit rises by {money(product['gain'])} a week "
            f"and waste goes from {product['expected_waste_units']:,.1f} to "
            f"{product['waste_units_with_offers']:,.1f} units. If subscribers buy no more than "
            f"today, the gain is {money(float(offers['gain_without_extra_volume'].sum()))}."
        )
    else:
        verdict = "No segment gets an offer."
    points = [_segment(product, segment, made.get(segment["segment"])) for segment in ordered]
    return Passage(_TAILORED, [verdict], points)


def _on_the_list(result: Result, sku: str) -> list[Passage]:
    listed = launch_list(result, result.listed_plan)
    lines = [
        f"It is on the list at {row['off']}, {row['delivered']}. That gains {whole(row['gain'])} a "
        f"year, from {counted(int(row['subscribers']), 'subscriber')}."
        for row in (listed.rows if listed else [])
        if row["sku"] == sku
    ]
    reasons = result.table("unlisted_products", [sku])["reason"].replace(UNLISTED)
    lines += [f"It is not on the list. {reason}" for reason in reasons]
    return [Passage(TITLES[result.listed_plan], lines)] * bool(lines)


def _segment(product: Row, segment: Row, offer: Row | None) -> str:
    chance, decision = segment["buy_probability"], segment["decision"]
    habit = f", buying {describe_habit(chance)}" if chance else ""
    who = f"{segment['segment']} ({counted(segment['customers'], 'customer')}{habit})"
    if offer is None:
        return f"{who}: no offer. {DECISIONS.get(decision, decision)}"
    price = "" if product["price_varies"] else f", at {money(offer['subscriber_price'])}"
    needed, gain = offer["break_even_extra_volume"], offer["gain"]
    parts = adding_up(
        [offer["uncertainty_saving"], offer["volume_gain"], -offer["discount_cost"]], gain
    )
    saving, volume, discounts = (money(part, like=gain) for part in (*parts[:2], -parts[2]))
    return (
        f"{who}: {describe_discount(offer['discount'])} off, "
        f"{describe_cadence(offer['cadence_weeks'])}{price}. "
        f"{offer['take_up']:.0%} are expected to subscribe. That gains {money(gain)} a week: "
        f"{saving} from less uncertainty and {volume} from extra volume, less {discounts} in "
        "discounts."
    ) + (f" It pays if they take {needed:.0%} of the deliveries beyond habit." if needed else "")


def _behaviour(result: Result, product: Row) -> list[str]:
    """A category's figures replace the shop's, and a product's own popularity replaces both."""
    category = pl.col("category")
    applying = (
        result.table("assumptions")
        .filter(category.is_null() | category.eq_missing(product["category"]))
        .group_by("name", maintain_order=True)
        .agg(pl.all().sort_by(category.is_null()).first())
        .with_columns(category=None)
    )
    if isclose(applying.filter(name="popularity")["value"].item(), product["popularity"]):
        return describe_behaviour(applying)
    own = {"name": "popularity", "value": product["popularity"], "source": "assumed"}
    return describe_behaviour(applying.update(pl.DataFrame([own]), on="name"))


def _product_data(result: Result, product: Row) -> list[str]:
    margin = result.table("sku_plan", [product["sku"]]).select(1 - COST_SHARE).item()
    cost = f"assumed, from a margin of {margin:.0%}" if product["cost_assumed"] else "known"
    if not result.model.simulates_shelf:
        return [f"Cost: {cost}.", WITHOUT_A_SHELF]
    source = {"product": "from the product file", "category": "assumed for its category"}
    shelf_life = (
        f"Shelf life: {product['shelf_life_days']:g} days "
        f"({source.get(product['shelf_life_source'], 'assumed')})."
    )
    return [f"Cost: {cost}.", shelf_life, *describe_rhythm(pl.DataFrame([product]))]
