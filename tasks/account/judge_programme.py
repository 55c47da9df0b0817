"""What the account shows: the subscriptions that lose, and whether the saving has arrived."""

from datetime import timedelta

import polars as pl

from ...model.feedback.account import recorded_saving
from ..history.results import Skus
from ..ingest.results import Inputs
from ..output.previous import empty_table
from ..planning.assortment import prices_of
from ..planning.frames import NET_PRICE, numbers
from ..store.steps import run_warnings, step
from ..wording import counted, money
from .results import Account, Findings

_LATEST_WEEKS, _WEEKS_BEFORE, _LEAST_WEEKS = 13, 26, 4
_FRESH_DAYS = 28
_MOST_NAMED = 5
_MONEY = ("discount_cost", "saving", "volume_gain", "gain")


@step("Judge the programme")
def judge_programme(account: Account, inputs: Inputs, skus: Skus) -> Findings:
    """Value today's subscriptions, and look for their saving in the waste file."""
    store = inputs.store
    if account.weeks is None:
        return Findings(store)
    weeks, described = account.weeks.read(), skus.described.read()
    values, waste = _values(weeks, described), _waste(weeks, described, inputs.waste.read())
    warnings = [
        *_losses(values),
        *_unseen_discounts(values),
        *waste.filter(has_arrived=False)["finding"],
    ]
    return Findings(
        store,
        store.write("programme_values", values),
        store.write("programme_waste", waste),
        warnings=run_warnings("account", warnings),
    )


def _values(weeks: pl.DataFrame, skus: pl.DataFrame) -> pl.DataFrame:
    """Scale the latest weeks' deliveries to those that today's subscribers take."""
    latest = weeks.filter(pl.col("week_start").rank("dense", descending=True) <= _LATEST_WEEKS)
    latest = latest.filter(
        pl.col("saving").is_not_null() | pl.col("saving").is_null().all().over("sku")
    )
    units, gain, error = pl.col("delivered_units"), pl.col("gain"), pl.col("gain_error")
    scatter = (gain - units * gain.sum() / units.sum()).std() * pl.len().sqrt()
    # Fresh goods are wasted by the case, so the error is at least that of one case.
    cases = skus.select("sku").with_columns(
        case=prices_of(skus).waste_cost * numbers(skus, "case_size")
    )
    latest = latest.join(cases.filter(skus["shelf_life_days"] < _FRESH_DAYS), on="sku", how="left")
    scatter = pl.max_horizontal(scatter, pl.col("case").first().fill_nan(0))
    per_unit = latest.group_by("sku").agg(
        pl.col(_MONEY).sum() / units.sum(),
        gain_error=pl.when(pl.len() >= _LEAST_WEEKS).then(scatter / units.sum()),
    )
    way = pl.when(gain < 0).then(pl.lit("loses")).otherwise(pl.lit("pays"))
    return (
        skus.filter(pl.col("subscribers") > 0)
        .join(per_unit.filter(gain.is_finite()), on="sku")
        .with_columns(pl.col(*_MONEY, "gain_error") * pl.col("subscribed_units"))
        .with_columns(
            finding=pl.when(gain.abs() > 2 * error).then(way).otherwise("probably " + way)
        )
        .sort("gain", "sku")
    )


def _losses(values: pl.DataFrame) -> list[str]:
    losing = values.filter(finding="loses")
    named = losing.head(_MOST_NAMED).select("sku", "gain").rows()
    listed = ", ".join(f"{sku} ({money(-gain)})" for sku, gain in named)
    listed += " and others" * (losing.height > len(named))
    warning = (
        f"Today's subscriptions lose {money(-float(losing['gain'].sum()))} a week on "
        f"{counted(losing.height, 'product')}: {listed}."
    )
    return [warning] if named else []


def _unseen_discounts(values: pl.DataFrame) -> list[str]:
    """Some exports give each line its list price, and take the discount off the whole order."""
    off = 1 - pl.col("subscribed_price") / pl.col("price")
    listed = values.select((pl.col("subscribed_units") * NET_PRICE * off).fill_nan(0).sum()).item()
    if (shown := float(values["discount_cost"].sum())) >= listed / 2 or listed < 0.005:
        return []
    return [
        f"The subscriptions' discounts should come to {money(listed)} a week, and the order lines "
        f"show {money(shown)}. The account goes by the lines, so its gain may be too high. Export "
        "the prices that subscribers paid."
    ]


def _waste(weeks: pl.DataFrame, skus: pl.DataFrame, waste: pl.DataFrame) -> pl.DataFrame:
    """Compare the whole weeks that the waste file has before the programme with its latest."""
    nothing, start = empty_table("programme_waste"), pl.col("week_start")
    weeks = weeks.filter(pl.col("subscribers") > 0)
    if waste.is_empty() or weeks.is_empty():
        return nothing
    began, (first, last) = weeks["week_start"][0], waste["wasted_on"].sort()[[0, -1]]
    mondays = pl.date_range(
        began - timedelta(weeks=_WEEKS_BEFORE), weeks["week_start"][-1], "1w", eager=True
    )
    whole = mondays.to_frame("week_start").filter(start.is_between(first, last - timedelta(days=6)))
    before, after = whole.filter(start < began), whole.filter(start >= began).tail(_LATEST_WEEKS)
    latest = weeks.join(after, on="week_start")
    if min(before.height, after.height) < _LEAST_WEEKS or latest["waste_saving"].sum() <= 0:
        return nothing

    costs = skus.select("sku").with_columns(each=prices_of(skus).waste_cost).fill_nan(0)
    cost, is_theirs = (
        pl.col("quantity") * pl.col("each"),
        pl.col("sku").is_in(latest["sku"].implode()),
    )
    totals = (
        waste.join(costs, on="sku")
        .group_by(week_start=pl.col("wasted_on").dt.truncate("1w"))
        .agg(
            subscribed=cost.filter(is_theirs).sort().sum(),
            others=cost.filter(~is_theirs).sort().sum(),
        )
    )
    record = pl.concat([before, after]).join(totals, on="week_start", how="left").fill_null(0)
    record = record.sort("week_start")
    is_after = (record["week_start"] >= began).to_numpy()
    groups = {name: numbers(record, name) for name in ("subscribed", "others")}
    if not groups["subscribed"].any():  # The file does not cover them.
        return nothing
    saving, error = recorded_saving(groups["subscribed"], groups["others"], is_after)
    modelled = float(latest["waste_saving"].sum()) / after.height
    row = {
        "started_on": began,
        "until": after["week_start"][-1] + timedelta(days=6),
        "weeks_before": before.height,
        "weeks_after": after.height,
        **{f"{name}_before": each[~is_after].mean() for name, each in groups.items()},
        **{f"{name}_after": each[is_after].mean() for name, each in groups.items()},
        "recorded_saving": saving,
        "saving_error": error,
        "modelled_saving": modelled,
        **_finding(saving, error, modelled),
    }
    return pl.DataFrame([row], schema=nothing.schema)


def _finding(saving: float, error: float, modelled: float) -> dict[str, object]:
    is_short = saving < modelled / 2
    is_sure = saving + 2 * error < modelled if is_short else saving > 2 * error
    verdict = {
        (False, True): "The saving has arrived.",
        (False, False): "Waste varies too much to tell whether the saving has arrived.",
        (True, False): "The saving has not arrived so far, though chance could be hiding it.",
        (True, True): "The saving has not arrived.",
    }[is_short, is_sure]
    finding = (
        f"{verdict} The waste file shows {money(abs(saving))} a week "
        f"{'less' if saving >= 0 else 'more'} waste on the subscribed products, give or take "
        f"{money(2 * error)}, where the account counts on {money(modelled)} less."
    )
    advice = " It comes only if your orders to suppliers allow for the deliveries that are due."
    return {
        "has_arrived": False if is_short else is_sure or None,
        "finding": finding + advice * is_short,
    }
