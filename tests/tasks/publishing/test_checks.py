"""Each check is tripped by a planted row."""

from dataclasses import replace

import polars as pl
import pytest
from shops import mixed_shop, plan, recorded, settings_for

from subplan.tasks.errors import RunError
from subplan.tasks.offers import valuation
from subplan.tasks.publishing.check_tables import check_tables
from subplan.tasks.publishing.start_output import extend_output


@pytest.fixture(scope="module")
def sound(tmp_path_factory):
    """A good run's settings and results, as each step was given them."""
    settings = settings_for(tmp_path_factory.mktemp("checks"), mixed_shop())
    return recorded(settings).given


def spoilt(results, table, spoil, folder):
    store = replace(results[0].store, folder=folder)
    for result in results:
        own = {field: each for field, each in result.tables.items() if each.name == table}
        yield replace(result, **{f: store.write(table, spoil(t.read())) for f, t in own.items()})


def first(column, value):
    is_first = pl.int_range(pl.len()) == 0
    return lambda table: table.with_columns(
        pl.when(is_first).then(pl.lit(value)).otherwise(pl.col(column)).alias(column)
    )


@pytest.mark.parametrize(
    ("table", "spoil", "complaint"),
    [
        ("adi_value", lambda table: pl.concat([table, table[:1]]), "adi_value repeats a key"),
        ("adi_value", first("value", float("nan")), "value is not finite"),
        ("sku_plan", first("expected_profit", float("inf")), "expected_profit is not finite"),
        ("adi_value", first("value", None), "value is missing"),
        ("adi_value", first("value", -1.0), "value is below 0"),
        ("segments", first("buy_probability", 1.2), "buy_probability is above 1"),
        ("subscription_offers", first("gain", 0.0), "an offer gains nothing"),
        ("subscription_offers", first("subscriber_price", 0.01), "subscriber price is below cost"),
        ("subscription_offers", first("volume_gain", 99.0), "not the sum of its parts"),
        ("sku_plan", first("gain", 99.0), "do not add up"),
        ("sku_plan", first("stock_units", None), "has no stock"),
        ("segments", lambda t: t.with_columns(decision=pl.lit("offered")), "decisions disagree"),
        ("customer_offers", first("sku", "unknown"), "offer that was not made"),
        ("customer_offers", first("discount", 0.9), "shown a price below cost"),
    ],
)
def test_a_bad_row_trips_its_check(sound, tmp_path, table, spoil, complaint):
    settings, *results = sound["Check the tables"]
    with pytest.raises(RunError, match=complaint):
        check_tables(settings, *spoilt(results, table, spoil, tmp_path))


@pytest.mark.parametrize(
    ("spoil", "complaint"),
    [
        (lambda table: pl.concat([table, table[:1]]), "customer_segments repeats a key"),
        (first("segment", None), "segment is missing"),
    ],
)
def test_tables_that_are_written_early_are_checked_too(sound, tmp_path, spoil, complaint):
    results = sound["Extend the output file"]
    with pytest.raises(RunError, match=complaint):
        extend_output(*spoilt(results, "customer_segments", spoil, tmp_path))


def test_overspending_trips_the_budget_check(sound):
    settings, *results = sound["Check the tables"]
    with pytest.raises(RunError, match="exceed the budget"):
        check_tables(settings.model_copy(update={"weekly_discount_budget": 0.01}), *results)


def test_a_failed_check_leaves_the_last_result(tmp_path, monkeypatch):
    out = plan(tmp_path, mixed_shop())
    before = out.read_bytes()
    monkeypatch.setattr(valuation, "gain_over_term", lambda *_: float("nan"))
    with pytest.raises(RunError, match="gain_over_term is not finite"):
        plan(tmp_path, mixed_shop())
    assert out.read_bytes() == before
