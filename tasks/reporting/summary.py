"""A published result in a few lines, for the terminal and the Prefect UI."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import polars as pl

from ...sql import statement
from ..planning.models import Model, choose_model
from ..settings import Settings
from ..store.previous import open_result

_TOP_OFFERS = 8


@dataclass(frozen=True)
class Summary:
    """Plain text throughout. Whoever shows it must escape it."""

    out: Path
    report: Path
    inputs: list[str]
    top_offers: list[dict[str, str]]
    gains: list[str]
    assumptions: list[str]
    warnings: list[str]


def summarise(out: Path, report: Path) -> Summary:
    with open_result(out) as connection:

        def table(name: str) -> pl.DataFrame:
            return connection.table(name).pl()

        runs = connection.sql(statement("report/latest_runs")).pl()
        run = runs.row(0, named=True)
        settings = json.loads(run["settings"])
        offers, plan = table("subscription_offers"), table("sku_plan")
        set_aside = connection.sql(statement("report/set_aside")).pl()
        changes = table("offer_changes") if runs.height > 1 else None
        if offers.is_empty():
            gains = _why_no_offers(plan, table("segments"))
        else:
            gains = _gains(offers, plan, settings, run["currency"])
        return Summary(
            out=out,
            report=report,
            inputs=_inputs(run, set_aside, changes)
            + describe_promotions(table("promotion_weeks"), run),
            top_offers=_top_offers(offers),
            gains=gains,
            assumptions=describe_behaviour(table("assumptions")) + describe_product_data(plan, run),
            warnings=table("warnings")["message"].to_list(),
        )


def stored_model(run: dict[str, Any]) -> Model:
    """A published run's model. Settings added since then have their defaults."""
    return choose_model(Settings.model_construct(**json.loads(run["settings"])))


def describe_behaviour(assumptions: pl.DataFrame) -> list[str]:
    """Which of take-up, extra volume and churn is assumed and which is measured."""
    wording = {
        "popularity": "Take-up: subscriptions have a popularity of {:.2f}",
        "discount_exponent": "Take-up grows with the discount to the power {:.2f}",
        "extra_volume_share": "Extra volume: subscribers take {:.0%} of deliveries beyond habit",
        "monthly_churn": "Churn: {:.1%} of subscribers leave each month",
    }
    lines = []
    for row in assumptions.filter(pl.col("category").is_null()).iter_rows(named=True):
        measured = row["source"] == "measured"
        basis = f"measured on {row['observations']:,} observations" if measured else "assumed"
        lines.append(f"{wording[row['name']].format(row['value'])} ({basis}).")
    return lines


def describe_promotions(weeks: pl.DataFrame, run: dict[str, Any]) -> list[str]:
    """Where past promotions were found, and how many weeks of the planned SKUs had one."""
    settings = json.loads(run["settings"])
    if stored_model(run).leftovers or "promotions" not in settings:
        return []
    past = weeks.filter(pl.col("week_start") < run["as_of"])
    listed, found = (past.filter(source=each).height for each in ("calendar", "prices"))
    if not settings["promotions"]:
        return [
            f"Promotions: no calendar was given, and the prices paid show {found:,} promotion "
            "weeks of planned SKUs. With --promotions, stock can follow the coming week's."
        ]
    return [
        f"Promotions: the calendar has {listed:,} promotion weeks of planned SKUs, and the prices "
        f"paid show {found:,} more. {weeks.height - past.height:,} SKUs are promoted in the coming "
        "week."
    ]


def describe_rhythm(planned: pl.DataFrame) -> list[str]:
    """How the shop is taken to restock these SKUs."""
    if planned.is_empty():
        return []
    if planned["order_every_days"].has_nulls():  # A result of format 1.
        return ["Restocking: assumed to be once a week."]
    lines = []
    for name, flag, wording in (
        ("order_every_days", "order_every_assumed", "Restocking: an order every {} day(s)"),
        ("lead_time_days", "lead_time_assumed", "Lead time: {} day(s)"),
    ):
        days = " to ".join(dict.fromkeys(str(planned[name].sort()[end]) for end in (0, -1)))
        count = planned[flag].sum()
        some = f" for {count:,} of {planned.height:,} planned SKUs" * (count < planned.height)
        basis = f"assumed{some}; set {name}" if count else "as set"
        lines.append(f"{wording.format(days)} ({basis}).")
    return lines


def describe_cadence(weeks: int) -> str:
    return "weekly" if weeks == 1 else f"every {weeks} weeks"


def describe_discount(discount: float) -> str:
    return f"{round(100 * discount, 2):g}%"


def _inputs(
    run: dict[str, Any], set_aside: pl.DataFrame, changes: pl.DataFrame | None
) -> list[str]:
    reasons = set_aside.sort(-pl.col("n"), "reason").head(3).iter_rows()
    why = "; ".join(f"{count:,} {reason}" for reason, count in reasons)
    late = f" {run['lines_after_as_of']:,} are from {run['as_of']} or later."
    lines = [
        f"Read {run['lines_read']:,} order lines and set aside {run['lines_set_aside']:,}"
        + (f" ({why})." if why else ".")
        + (late if run["lines_after_as_of"] else ""),
        f"Planned {run['skus_planned']:,} of {run['skus_sold']:,} SKUs from the {run['weeks']} "
        f"weeks before {run['as_of']}, with the {run['model']} model.",
    ]
    if changes is not None:
        counts = (
            f"{changes.filter(change=kind).height:,} {kind}"
            for kind in ("new", "changed", "withdrawn")
        )
        lines.append(f"Offers since the last run: {', '.join(counts)}.")
    return lines


def _top_offers(offers: pl.DataFrame) -> list[dict[str, str]]:
    return [
        {
            "Product": offer["name"] or offer["sku"],
            "SKU": offer["sku"],
            "Buyers": f"{offer['customers']:,} {offer['segment']}",
            "Offer": f"{describe_discount(offer['discount'])} off, "
            + describe_cadence(offer["cadence_weeks"]),
            "Gain a week": f"{offer['gain']:,.2f}",
        }
        for offer in offers.sort(-pl.col("gain"), "sku").head(_TOP_OFFERS).iter_rows(named=True)
    ]


def _gains(
    offers: pl.DataFrame, plan: pl.DataFrame, settings: dict[str, Any], currency: str | None
) -> list[str]:
    def total(column: str, table: pl.DataFrame = offers) -> str:
        return f"{table[column].sum():,.2f}"

    money = f" {currency}" if currency else ""
    lines = [
        f"{offers.height:,} offers on {offers['sku'].n_unique():,} SKUs gain an estimated "
        f"{total('gain')}{money} a week: {total('volume_gain')} from extra volume and "
        f"{total('uncertainty_saving')} from less uncertainty, less {total('discount_cost')} in "
        f"discounts. Over {settings['term_weeks']} weeks, after churn: {total('gain_over_term')}.",
        f"If subscribers buy no more than today, the gain is {total('gain_without_extra_volume')} "
        f"a week; {offers['pays_in_every_case'].sum():,} offers pay in every case. Showing each "
        f"customer at most {settings['offers_per_customer']} offers gains {total('gain_shown')}.",
    ]
    if losing := plan.filter(pl.col("expected_profit") < 0)["gain"].sum():
        share = float(losing) / float(offers["gain"].sum())
        lines.append(
            f"{share:.0%} of the gain is on SKUs that lose money at their service level. Check "
            "their costs and shelf lives, and see the table service_levels."
        )
    if settings["one_discount_per_sku"]:
        cost = (plan["gain_per_segment_discounts"] - plan["gain_single_discount"]).sum()
        lines.append(f"One discount per SKU costs {cost:,.2f} a week against one per segment.")
    return lines


def _why_no_offers(plan: pl.DataFrame, segments: pl.DataFrame) -> list[str]:
    def tally(reasons: pl.Series, what: str) -> list[str]:
        counts = reasons.rename("reason").value_counts().sort(-pl.col("count").cast(int), "reason")
        return [f"{count:,} {what}: {reason}." for reason, count in counts.iter_rows()]

    unplanned = plan.filter(pl.col("status") != "planned")["status"]
    return ["No offers.", *tally(unplanned, "SKU(s)"), *tally(segments["decision"], "segment(s)")]


def describe_product_data(plan: pl.DataFrame, run: dict[str, Any]) -> list[str]:
    planned, settings = plan.filter(status="planned"), json.loads(run["settings"])
    lines = []
    assumed = planned.filter("cost_assumed")
    if assumed.height:
        margins = (
            1 - assumed["unit_cost"] * (1 + assumed["tax_rate"].fill_null(0)) / assumed["price"]
        ).sort()
        span = " to ".join(dict.fromkeys(f"{margins[end]:.0%}" for end in (0, -1)))
        lines.append(
            f"Costs: assumed for {assumed.height:,} of {planned.height:,} planned SKUs, from a "
            f"margin of {span}."
        )
    if leftovers := stored_model(run).leftovers:
        return [*lines, leftovers]
    days = settings["default_shelf_life_days"]
    for source, how in {"default": f"to be {days:g} days", "category": "by category"}.items():
        if count := planned.filter(shelf_life_source=source).height:
            skus = f"{count:,} planned SKU{'' if count == 1 else 's'}"
            lines.append(f"Shelf life: assumed {how} for {skus}.")
    return lines + describe_rhythm(planned)
