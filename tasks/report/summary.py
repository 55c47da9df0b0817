"""A published result in a few lines, for the terminal and the Prefect UI."""

from dataclasses import dataclass
from pathlib import Path

import polars as pl

from .basis import describe_promotions
from .decision import Decision
from .result import Result
from .wording import counted, describe_cadence, describe_discount, money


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


def summarise(result: Result, decision: Decision, report: Path) -> Summary:
    promotions = describe_promotions(result.table("promotion_weeks"), result.run)
    details = _gains(result, decision) if result.run["offers"] else _why_no_offers(result)
    return Summary(
        out=result.out,
        report=report,
        inputs=_inputs(result) + promotions,
        top_offers=_top_offers(decision),
        gains=["".join(decision.headline) + ".", *decision.first_things, *details],
        assumptions=result.basis(),
        warnings=result.table("warnings")["message"].to_list(),
    )


def _inputs(result: Result) -> list[str]:
    run = result.run
    reasons = result.query("set_aside").sort(-pl.col("n"), "reason").head(3).iter_rows()
    why = "; ".join(f"{count:,} {reason}" for reason, count in reasons)
    late = f" {run['lines_after_as_of']:,} are from {run['as_of']} or later."
    lines = [
        f"Read {run['lines_read']:,} order lines and set aside {run['lines_set_aside']:,}"
        + (f" ({why})." if why else ".")
        + (late if run["lines_after_as_of"] else ""),
        f"Planned {run['skus_planned']:,} of {run['skus_sold']:,} SKUs from the {run['weeks']} "
        f"weeks before {run['as_of']}, with the {run['model']} model.",
    ]
    if result.previous_run:
        changes = result.table("offer_changes")
        counts = (
            f"{changes.filter(change=kind).height:,} {kind}"
            for kind in ("new", "changed", "withdrawn")
        )
        lines.append(f"Offers since the last run: {', '.join(counts)}.")
    return lines


def _top_offers(decision: Decision) -> list[dict[str, str]]:
    return [
        {
            "Product": row["name"] or row["sku"],
            "SKU": row["sku"],
            "Buyers": f"{sum(group['asked'] for group in row['groups']):,}",
            "Offer": f"{describe_discount(row['discount'])} off, "
            + describe_cadence(*(group["cadence_weeks"] for group in row["groups"])),
            "Gain a week": money(row["gain"], like=decision.launch.gain),
        }
        for row in decision.launch.rows
    ]


def _gains(result: Result, decision: Decision) -> list[str]:
    run, offers, settings, earned = result.run, result.offers, result.settings, decision.earnings
    lines = []
    if not result.pilot_ends_on:
        own, extra = (money(part, like=earned.total) for part in (earned.own, earned.extra))
        lines.append(
            f"Of the offers' {money(earned.total)}, the shop's own orders support {own}, and "
            f"{extra} rests on subscribers buying more than today ({earned.extra_source})."
        )
    if replay := decision.replay:
        lines.append(
            f"Replayed on real orders, the plan of {replay['planned_on']} gained "
            f"{money(replay['replayed_gain'])} ± {money(replay['gain_error'])} a week without "
            f"extra volume, where it promised {money(replay['promised_gain'])}."
        )
    lines.append(
        f"There are {counted(offers.height, 'offer')} on {counted(offers['sku'].n_unique(), 'SKU')}"
        f", of which {offers['pays_in_every_case'].sum():,} pay in every case. A customer is shown "
        f"at most {settings['offers_per_customer']}; if all saw all of theirs, the gain would be "
        f"{money(run['gain'])} a week, and {money(float(offers['gain_over_term'].sum()))} over "
        f"{settings['term_weeks']} weeks as subscribers leave."
    )
    plan = result.planned
    if losing := plan.filter(pl.col("expected_profit") < 0)["gain"].sum():
        lines.append(
            f"{float(losing) / run['gain']:.0%} of that is on SKUs that lose money at their "
            "service level. Check their costs and shelf lives, and see the table service_levels."
        )
    if settings["one_discount_per_sku"]:
        cost = float((plan["gain_per_segment_discounts"] - plan["gain_single_discount"]).sum())
        lines.append(f"One discount per SKU costs {money(cost)} a week against one per segment.")
    return [*lines, decision.launch.about]


def _why_no_offers(result: Result) -> list[str]:
    return [f"{line}." for line in result.why_no_offers()]
