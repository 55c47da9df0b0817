"""The plan with one discount per SKU, as variables of Shopify's `sellingPlanGroupCreate`."""

from typing import Any

import polars as pl

from .result import Result, Row
from .summary import describe_cadence, describe_discount
from .wording import counted, money

_VARIANT = "gid://shopify/ProductVariant/"
_MOST_VARIANTS = 250  # Shopify's limit on a list in one call
_MOST_LISTED = 20


def selling_plans(result: Result, assumptions: list[str]) -> dict[str, Any]:
    """SKUs with the same discount and cadences share a group. Each group is one call."""
    number = pl.col("variant_id").str.strip_chars().str.extract(rf"^(?:{_VARIANT})?([0-9]+)$")
    skus = result.query("shop_front").with_columns(variant=_VARIANT + number)
    skus = skus.with_columns(reason=_why_left_out())
    usable = skus.filter(pl.col("reason").is_null()).with_columns(
        part=pl.int_range(pl.len()).over("discount", "cadences") // _MOST_VARIANTS
    )
    groups = usable.group_by("discount", "cadences", "part", maintain_order=True).agg(
        "sku", "variant", pl.col("gain_open_to_all").sum()
    )
    left_out = skus.drop_nulls("reason")
    return {
        "run_id": result.run["run_id"],
        "as_of": result.run["as_of"].isoformat(),
        "assumptions": assumptions,
        "gain_open_to_all": usable["gain_open_to_all"].sum(),
        "groups": [
            {
                "skus": group["sku"],
                "gain_open_to_all": group["gain_open_to_all"],
                "variables": _variables(group),
            }
            for group in groups.to_dicts()
        ],
        "left_out": left_out.select("sku", "name", "reason", "gain_open_to_all").to_dicts(),
    }


def describe_selling_plans(plans: dict[str, Any]) -> list[str]:
    groups, left_out = plans["groups"], plans["left_out"]
    skus = sum(len(group["skus"]) for group in groups)
    lines = [
        f"{counted(len(groups), 'selling plan group')} for {counted(skus, 'SKU')}. Open to all "
        f"customers, they gain an estimated {money(plans['gain_open_to_all'])} a week."
    ]
    if left_out:
        lines.append(f"Left out {counted(len(left_out), 'SKU')}:")
        lines += [f"  {each['sku']}: {each['reason']}" for each in left_out[:_MOST_LISTED]]
    if len(left_out) > _MOST_LISTED:
        lines.append(f"  and {len(left_out) - _MOST_LISTED:,} more, under left_out in the file")
    return lines


def _why_left_out() -> pl.Expr:
    variant = pl.col("variant")
    reasons = {
        "does not gain when any customer can pick the plan": pl.col("gain_open_to_all") <= 0,
        "no variant_id in the product file": pl.col("variant_id").is_null(),
        "variant_id is not a Shopify variant's number or gid": variant.is_null(),
        "shares its variant_id with another SKU": variant.is_duplicated(),
    }
    return pl.coalesce(pl.when(applies).then(pl.lit(text)) for text, applies in reasons.items())


def _variables(group: Row) -> dict[str, Any]:
    discount, cadences = group["discount"], group["cadences"]
    code = f"subplan-{round(100 * discount, 2):g}pct-{'-'.join(f'{k}w' for k in cadences)}"
    return {
        "input": {
            "name": f"Subscribe and save {describe_discount(discount)}",
            "merchantCode": code + (f"-part{group['part'] + 1}" if group["part"] else ""),
            "options": ["Delivery"],
            "sellingPlansToCreate": [_plan(discount, weeks) for weeks in cadences],
        },
        "resources": {"productVariantIds": group["variant"]},
    }


def _plan(discount: float, weeks: int) -> dict[str, Any]:
    recurring = {"recurring": {"interval": "WEEK", "intervalCount": weeks}}
    percentage = {"percentage": round(100 * discount, 6)}
    return {
        "name": f"Delivered {describe_cadence(weeks)}, {describe_discount(discount)} off",
        "options": [describe_cadence(weeks).capitalize()],
        "category": "SUBSCRIPTION",
        "billingPolicy": recurring,
        "deliveryPolicy": recurring,
        "pricingPolicies": [
            {"fixed": {"adjustmentType": "PERCENTAGE", "adjustmentValue": percentage}}
        ],
    }
