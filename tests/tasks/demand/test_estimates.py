"""Generated shops whose probabilities are known."""

from datetime import timedelta

import numpy as np
import polars as pl
import pytest
from shops import AS_OF, WEEKLY, buying, lines_from, mixed_shop, plan
from support import query, same_tables

from subplan.tasks.errors import InputError

MEMBERS = "from customer_segments join segments using (sku, segment)"


def by_sku(out):
    return {row["sku"]: row for row in query(out, "from sku_plan").iter_rows(named=True)}


@pytest.mark.parametrize(
    ("a", "b"), [(0.1, 8), (0.6, 2.2), (9, 1)], ids=["one-off", "mixed", "loyal"]
)
def test_segments_recover_their_members_true_probability(tmp_path, a, b):
    truth = np.random.default_rng(0).beta(a, b, (8, 3000))
    lines = [lines_from(buying(row, seed=n), str(n)) for n, row in enumerate(truth)]
    members = query(plan(tmp_path, pl.concat(lines)), MEMBERS)
    true = truth[members["sku"].cast(int), members["customer_id"].str.slice(1).cast(int)]
    means = (
        members.with_columns(true=true)
        .group_by("segment")
        .agg(pl.len(), pl.mean("true", "buy_probability"))
        .filter(pl.col("len") >= 300)
    )
    assert means.height >= 2
    assert means["buy_probability"].to_list() == pytest.approx(
        means["true"].to_list(), rel=0.1, abs=0.01
    )


def test_luck_is_not_taken_for_habit(tmp_path):
    """Everyone has their SKU's probability, so all its segments should get it."""
    truth = {f"sku{n}": chance for n, chance in enumerate([0.15, 0.3, 0.5, 0.7] * 2)}
    lines = [lines_from(buying([p] * 1500, seed=n), s) for n, (s, p) in enumerate(truth.items())]
    segments = query(plan(tmp_path, pl.concat(lines)), "from segments where customers >= 100")
    true = segments["sku"].replace_strict(truth).to_numpy()
    assert np.abs(segments["habit"].to_numpy() - true).max() > 0.09
    assert segments["buy_probability"].to_numpy() == pytest.approx(true, abs=0.03)


@pytest.fixture(scope="module")
def eventful(tmp_path_factory):
    """Closed in weeks 30 and 31, with SKUs and customers that come and go."""
    week = np.arange(52)
    trading = (week < 30) | (week > 31)

    def sold(sku, when=True, customers=400, seed=0, **more):
        return lines_from(buying([0.4] * customers, seed=seed) & trading & when, sku, **more)

    lines = [
        sold("steady"),
        sold("steady", week < 35, 100, seed=1, first_customer=1000),
        sold("steady", week >= 38, 100, seed=2, first_customer=2000),
        sold("launched", week >= 42, seed=3),
        sold("delisted", week < 45, seed=4),
        sold("last week", week == 51, customers=100, seed=5),
        sold("slow", customers=3),
        sold("free", price=0),
        sold("weighed", quantity=np.random.default_rng(0).gamma(4, 0.1, (400, 52)), seed=6),
        sold("guests", seed=7).with_columns(customer_id=pl.lit(None, pl.String)),
        sold("dearer", week < 48, price=2),
        sold("dearer", week >= 48, price=3),
        *(sold(sku) for sku in ("pasta", "berries", "yoghurt", "resold")),
    ]
    products = {
        "sku": ["pasta", "berries", "yoghurt", "resold"],
        "category": ["Dry", "Dry", None, None],
        "shelf_life_days": [None, 7, 8, None],
        "salvage_value": [None, None, None, 0.5],
    }
    categories = {"dry": {"shelf_life_days": 365}}
    return plan(
        tmp_path_factory.mktemp("shop"), pl.concat(lines), products, categories=categories, **WEEKLY
    )


def test_every_unplanned_sku_has_a_reason(eventful):
    unplanned = query(eventful, "select sku, status from sku_plan where status != 'planned'")
    assert dict(unplanned.iter_rows()) == {
        "delisted": "no longer sold",
        "last week": "too new",
        "slow": "too few buyers",
        "free": "no price",
    }


def test_closed_weeks_and_weeks_before_a_launch_do_not_count(eventful):
    assert query(eventful, "from calendar where not is_open").height == 2
    assert "closed or missing" in query(eventful, "from warnings")["message"].str.join().item()
    for sku in ("pasta", "launched"):
        assert by_sku(eventful)[sku]["expected_units"] == pytest.approx(160, rel=0.06)


def test_new_and_lapsed_customers(eventful):
    members = query(eventful, f"{MEMBERS} where sku = 'steady'")
    gone = members.filter(pl.col("customer_id").str.starts_with("c01"))
    assert set(gone["segment"]) == {"lapsed"} and gone["buy_probability"].max() < 0.05
    arrived = members.filter(pl.col("customer_id").str.starts_with("c02"))
    assert arrived["buy_probability"].mean() == pytest.approx(0.4, abs=0.05)


def test_fractions_guests_and_price_changes(eventful):
    skus = by_sku(eventful)
    assert skus["weighed"]["expected_units"] == pytest.approx(64, rel=0.06)
    assert skus["weighed"]["stock_units"].is_integer()
    assert skus["guests"]["other_units"] == pytest.approx(160, rel=0.06)
    assert query(eventful, "from segments where sku = 'guests'").is_empty()
    assert skus["dearer"]["price"] == 3


def test_leftovers_are_valued_by_shelf_life(eventful):
    skus = by_sku(eventful)
    values = {sku: skus[sku]["leftover_value"] for sku in ("pasta", "berries", "resold", "steady")}
    assert values == pytest.approx({"pasta": 1.7, "berries": 0, "resold": 0.5, "steady": 0})
    assert 0 < skus["yoghurt"]["leftover_value"] < 1.7
    assert skus["pasta"]["uncertainty_cost"] < skus["berries"]["uncertainty_cost"] / 100
    sources = [skus[sku]["shelf_life_source"] for sku in ("pasta", "berries", "steady")]
    assert sources == ["category", "product", "default"]


def test_eight_weeks_are_enough_and_seven_are_not(tmp_path):
    out = plan(tmp_path, lines_from(buying([0.5] * 400, weeks=8)))
    assert by_sku(out)["milk"]["expected_units"] == pytest.approx(200, rel=0.1)
    with pytest.raises(InputError, match=r"cover 7 whole weeks.*at least 8"):
        plan(tmp_path, lines_from(buying([0.5] * 400, weeks=7)))


def test_a_long_history_keeps_all_its_weeks(tmp_path):
    bought = buying([0.3] * 100, weeks=130)
    out = plan(tmp_path, lines_from(bought), history_weeks=130)
    buyers = query(out, "select buyers from weekly_demand order by week_start")["buyers"]
    assert buyers.to_list() == bought.sum(axis=0).tolist()


def test_rows_from_as_of_on_change_nothing(tmp_path):
    lines, as_of = mixed_shop(), AS_OF - timedelta(days=31)
    earlier = lines.filter(pl.col("ordered_at") < as_of)
    later = lines.filter(pl.col("ordered_at") >= as_of).with_columns(
        quantity=pl.when(pl.col("sku") == "sku0").then(-1.0).otherwise(50.0)
    )
    same_tables(
        plan(tmp_path / "without", earlier, as_of=as_of),
        plan(tmp_path / "with", pl.concat([later, earlier.reverse()]), as_of=as_of),
    )
