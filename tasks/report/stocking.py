"""The shop's shelves in words: their waste, warehouses and cases."""

import polars as pl

from ..planning.assortment import is_shelved, prices_of
from ..planning.levels import against_the_plan
from ..wording import WEEKS_A_YEAR, counted
from .result import Result, Row

_NAMED = 10  # warehouses


def levels_by_category(result: Result) -> pl.DataFrame:
    """`service_levels`, with what each would change."""
    levels = result.table("service_levels")
    return against_the_plan(levels, result.planned, result.settings["service_level"])


def waste_by_category(result: Result, most: int) -> dict[str, float]:
    """Return a year's cost of waste, the highest first. Those after the `most` share an entry."""
    planned = result.planned.with_columns(waste=WEEKS_A_YEAR * _waste_cost(result.planned))
    label = pl.col("category").str.head(60).fill_null("No category")
    costs = planned.group_by(label).agg(pl.col("waste").sum()).sort(-pl.col("waste"), "category")
    rows, others = costs.rows(), costs["waste"][most:]
    if len(others) > 1:
        rows[most:] = [(f"{len(others)} other categories", others.sum())]
    return {category: cost for category, cost in rows if cost >= 0.5}


def _waste_cost(skus: pl.DataFrame) -> pl.Series:
    return skus["expected_waste_units"] * pl.Series(prices_of(skus).waste_cost)


def describe_waste(result: Result) -> str | None:
    """Put the recorded waste beside the modelled, if the shop gave a record."""
    recorded = result.planned.drop_nulls("recorded_waste_units")
    if recorded.is_empty():
        return None
    units = recorded.select(pl.col("^(recorded|modelled|expected)_waste_units$").sum())
    said = {name.partition("_")[0]: _units(units[name].item()) for name in units.columns}
    first, last = recorded["waste_recorded_from"].min(), recorded["waste_recorded_until"].max()
    others = result.planned.height - recorded.height
    return (
        f"Waste: recorded for {counted(recorded.height, 'planned SKU')} from {first} to {last}, at "
        f"{said['recorded']} units a week against {said['modelled']} modelled. The plan goes by "
        f"{said['expected']}. A SKU without rows counts as having wasted nothing if its category "
        "has any." + (f" For {counted(others, 'other SKU')}, waste is modelled." if others else "")
    )


def describe_skips(result: Result) -> str | None:
    """Say how early skipping must close for the offers' saving to hold."""
    offered = result.planned.filter(pl.col("uncertainty_saving") > 0)
    if offered.is_empty() or not is_shelved(offered):
        return None
    ahead = offered["order_every_days"] + offered["lead_time_days"]
    needed = int(ahead.sort()[-1])
    early = f"{counted(needed, 'day')} before a delivery"
    if (least := int(ahead.sort()[0])) < needed:
        early += f" ({least} for some products)"
    notice = result.model.given.skip_notice_days
    if notice is None:
        return f"The saving holds if skipping closes at least {early}."
    if notice >= needed:
        return f"Skipping closes early enough: the saving needs {early}."
    return (
        f"Skipping closes {notice:g} day{'s' * (notice != 1)} ahead, after the shop has ordered "
        f"{counted(int((ahead > notice).sum()), 'product')} with offers, and the saving allows for "
        f"that. For all of it, skipping must close {early}."
    )


def describe_shelves(result: Result) -> list[str]:
    """Say how many warehouses and what cases the plan takes the shop to have."""
    planned, shelves = result.planned, result.table("warehouse_plan")
    if planned["warehouses"].count() == 0:
        return []
    lines = ["Warehouses: assumed to be one. If there are more, give the order column warehouse."]
    if count := shelves["warehouse"].drop_nulls().n_unique():
        lines = [f"Warehouses: {count:,} in the orders, each with its own shelf for each SKU."]
        if seldom := (~shelves["is_stocked"]).sum():
            lines[0] += f" {seldom:,} of {shelves.height:,} shelves sell too seldom to be stocked."
    if cased := planned.filter(pl.col("case_size") > 1).height:
        forced = _units(float(planned["case_waste_units"].sum()))
        lines.append(
            f"Cases: {counted(cased, 'planned SKU')} come in cases. These force a waste of "
            f"{forced} units a week, which no subscription removes."
        )
    else:
        lines.append("Cases: assumed to be single units; set case_size.")
    waste = describe_waste(result) or "Waste: modelled. With a waste file, it follows that."
    if skips := describe_skips(result):
        unset = result.model.given.skip_notice_days is None
        return [*lines, waste, skips + " If not, set skip_notice_days." * unset]
    return [*lines, waste]


def explain_waste(product: Row, shelves: pl.DataFrame) -> list[str]:
    """Say what one product wastes, how that is known, and which part notice can remove."""
    waste, recorded = product["expected_waste_units"], product["recorded_waste_units"]
    where = (
        f"its {count} shelves waste"
        if (count := product["warehouses"] or 1) > 1
        else "the shelf wastes"
    )
    lines = [
        f"In an average week, {where} {waste:,.1f} units ({product['waste_source'] or 'modelled'})."
    ]
    if recorded is not None:
        lines.append(
            f"The shop recorded {recorded:,.1f} a week from {product['waste_recorded_from']} to "
            f"{product['waste_recorded_until']}, and the model gives "
            f"{product['modelled_waste_units']:,.1f}. A thin record leans on its category's."
        )
    forced, fixed = (product[f"{name}_waste_units"] or 0 for name in ("case", "fixed"))
    parts = []
    if product["waste_source"] and product["case_size"] > 1:
        parts.append(f"{forced:,.1f} are forced by cases of {product['case_size']:g}")
    if fixed - forced >= 0.05:
        parts.append(f"{fixed - forced:,.1f} are not shown by the record to come of uncertainty")
    if parts:
        lines.append(
            f"Of the {waste:,.1f}, {' and '.join(parts)}, so no notice removes them. Subscriptions "
            f"can only reduce the other {max(waste - fixed, 0):,.1f}."
        )
    for shelf in shelves.sort("average_units", descending=True).head(_NAMED).iter_rows(named=True):
        stock, wasted = shelf["stock_units"], shelf["expected_waste_units"]
        kept = f"stocks {stock:,.0f} for the coming week, and wastes {wasted:,.1f}"
        lines.append(
            f"Warehouse {shelf['warehouse'] or '(not named)'} sells {shelf['average_units']:,.1f} "
            + (f"a week, {kept}." if shelf["is_stocked"] else "a week, too few to stock it.")
        )
    if shelves.height > _NAMED:
        lines.append(f"The table warehouse_plan has all {shelves.height:,} warehouses.")
    return lines


def _units(units: float) -> str:
    return f"{units:,.0f}" if units >= 10 else f"{units:.1f}"
