"""The plan with one discount per SKU, as variables of Shopify's `sellingPlanGroupCreate`."""

from pathlib import Path
from typing import Any

import polars as pl

from ..report.result import Result, Row
from ..wording import counted, describe_cadence, describe_discount, money
from .variants import VARIANT, VARIANT_NUMBER, read_variants

_MOST_VARIANTS = 250  # Shopify's limit on a list in one call
_MOST_LISTED = 20
_NO_ID = "no variant_id in the product file"


def sold_on_shopify(checkout: pl.DataFrame, variants: Path | None) -> pl.DataFrame:
    """Give each product its Shopify `variant`, or a `reason` if it cannot have one of its own."""
    skus, variant = _with_variants(checkout, variants), pl.col("variant")
    reasons = {
        "several Shopify variants have this SKU": pl.col("is_ambiguous"),
        "variant_id is not a Shopify variant's number or gid": variant.is_null()
        & pl.col("variant_id").is_not_null(),
        "shares its variant_id with another SKU": variant.is_duplicated() & variant.is_not_null(),
    }
    own = (pl.when(applies).then(pl.lit(text)) for text, applies in reasons.items())
    return skus.with_columns(reason=pl.coalesce("reason", *own)).drop("numbers", strict=False)


def selling_plans(result: Result, assumptions: list[str], checkout: pl.DataFrame) -> dict[str, Any]:
    """Group the SKUs that have the same discount and cadences. Each group is one call to Shopify.

    Those without an id are in `groups_by_sku`, to be entered in a subscription app by hand.
    """
    no_id = pl.when(pl.col("variant").is_null()).then(pl.lit(_NO_ID))
    skus = checkout.with_columns(reason=pl.coalesce("reason", no_id))
    usable = skus.filter(pl.col("reason").is_null()).with_columns(
        part=pl.int_range(pl.len()).over("discount", "cadences") // _MOST_VARIANTS
    )
    groups = usable.group_by("discount", "cadences", "part", maintain_order=True).agg(
        "sku", "variant", pl.col("gain_open_to_all").sum()
    )
    by_sku = (
        skus.filter(reason=_NO_ID)
        .group_by("discount", "cadences", maintain_order=True)
        .agg(pl.col("gain_open_to_all").sum(), products=pl.struct("sku", "name"))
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
        "groups_by_sku": [
            {
                "discount_percent": round(100 * group["discount"], 2),
                "cadence_weeks": group["cadences"],
                "products": group["products"],
                "gain_open_to_all": group["gain_open_to_all"],
            }
            for group in by_sku.to_dicts()
        ],
        "left_out": left_out.select("sku", "name", "reason", "gain_open_to_all").to_dicts(),
    }


def describe_selling_plans(plans: dict[str, Any]) -> tuple[list[str], list[str]]:
    """Return lines that say what the file holds, and a warning if variant ids are missing."""
    groups, by_sku = plans["groups"], plans["groups_by_sku"]
    skus = sum(len(group["skus"]) for group in groups)
    without_id = [product for group in by_sku for product in group["products"]]
    lines = [
        f"{counted(len(groups), 'selling plan group')} for {counted(skus, 'SKU')} can be sent to "
        f"Shopify. Open to all customers, they gain an estimated "
        f"{money(plans['gain_open_to_all'])} a week.",
        *(f"  {each['sku']}: {_NO_ID}" for each in without_id[:_MOST_LISTED]),
    ]
    lacking = (
        f"There is no variant id for {counted(len(without_id), 'SKU')}, "
        "and Shopify's product CSV has none. Enter the plans under groups_by_sku in your "
        "subscription app, or save your store's /products.json?limit=250 and give it as "
        "--variants (in the settings, variants)."
    )
    return lines, [lacking] if by_sku else []


def _with_variants(skus: pl.DataFrame, variants: Path | None) -> pl.DataFrame:
    """An id in the product file comes first."""
    given = pl.col("variant_id")
    if variants is None:
        skus = skus.with_columns(is_ambiguous=False)
    else:
        numbers = pl.col("numbers").list
        skus = skus.join(read_variants(variants), on="sku", how="left", maintain_order="left")
        skus = skus.with_columns(
            given.fill_null(pl.when(numbers.len() == 1).then(numbers.first())),
            is_ambiguous=given.is_null() & (numbers.len() > 1),
        )
    return skus.with_columns(variant=VARIANT + given.str.strip_chars().str.extract(VARIANT_NUMBER))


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
