"""The launch list, and the offers that no shop may make."""

from dataclasses import replace
from datetime import timedelta

import numpy as np
import polars as pl
import pytest
from shops import AS_OF, buying, lines_from, plan, recorded, settings_for
from support import query, summary_of

from subplan.flows.backtest import backtest_forecasts
from subplan.flows.running.direct import DirectRunner
from subplan.tasks.exports.export import export_offers
from subplan.tasks.offers.choose_launch_list import choose_launch_list
from subplan.tasks.offers.valuation import offer_table
from subplan.tasks.planning.models import choose_model
from subplan.tasks.planning.restricted import is_among
from subplan.tasks.settings import Settings
from subplan.tasks.settings.restricted import ALCOHOL, RESTRICTED

# Name, customers, price, margin and shelf life.
PRODUCTS = {
    "salad": ("Salad", 110, 4.0, 0.5, 3),
    "fish": ("Fish", 110, 12.0, 0.5, 3),
    "buns": ("Buns", 120, 1.0, 0.5, 3),
    "ale": ("Cask ale", 110, 9.0, 0.5, 3),
    "smokes": ("Cigarettes, king size", 110, 9.0, 0.5, 3),
    "lime": ("Lime", 150, 0.12, 0.5, 30),
    "oysters": ("Oysters", 40, 20.0, 0.3, 1),
    "rice": ("Rice", 200, 3.0, 0.3, 120),
}
SHOP = {"order_every_days": 2, "service_level": 0.98}


@pytest.fixture(scope="module")
def night(tmp_path_factory):
    random = np.random.default_rng(0)
    lines = pl.concat(
        lines_from(buying(random.beta(0.8, 2.5, customers), 26, seed=seed), sku, price)
        for seed, (sku, (_, customers, price, _, _)) in enumerate(PRODUCTS.items())
    )
    products = [
        {
            "sku": sku,
            "name": name,
            "category": sku,
            "unit_cost": price * (1 - margin),
            "shelf_life_days": life,
            "order_every_days": min(life, 2),
        }
        for sku, (name, _, price, margin, life) in PRODUCTS.items()
    ]
    settings = settings_for(tmp_path_factory.mktemp("launch"), lines, products, **SHOP)
    return settings, recorded(settings)


def listed(night, standing=None, **changes):
    """The list alone, chosen and valued again under other settings."""
    settings, run = night
    demand, feasible, inputs, skus, previous, _ = run.given["Choose the launch list"]
    if standing is not None:
        standing = standing.with_columns(customers_shown=0, gain_shown=0.0)
        stored = demand.store.write("previous_launch_offers", standing)
        previous = replace(previous, launch_offers=stored)
    model = choose_model(Settings(**settings.model_dump(exclude_unset=True) | changes))
    chosen = choose_launch_list(demand, feasible, inputs, skus, previous, model).offers.read()
    assortment = demand.assortment()
    valued = offer_table(assortment, assortment.offers(chosen), feasible, model)
    return chosen.select("sku", "segment").join(valued, ["sku", "segment"], maintain_order="left")


def terms(offers):
    return dict(offers.select("sku", "discount").unique(maintain_order=True).rows())


def test_the_list_has_the_fresh_goods_that_pay_each_at_one_round_discount(night):
    offers = query(night[0].out, "from launch_offers")
    products = offers.group_by("sku").agg(
        pl.col("discount").n_unique(), pl.col("expected_subscribers", "^gain_without.*$").sum()
    )
    assert offers.columns == query(night[0].out, "from subscription_offers").columns
    assert list(terms(offers)) == ["fish", "salad", "buns"]
    assert set(offers["discount"]) <= {0.05, 0.1, 0.15} and set(products["discount"]) == {1}
    assert products["expected_subscribers"].min() >= 3
    assert products["gain_without_extra_volume"].min() > 0


def test_it_is_valued_on_its_own_terms_for_everyone_whom_a_cadence_fits(night):
    out = night[0].out
    offers = query(out, "from launch_offers")
    could_take = """select sku, segment from segments
        where sku in (select sku from launch_offers) and buy_probability >= 1 / 16"""
    assert set(offers["sku", "segment"].rows()) == set(query(out, could_take).rows())
    habit, weeks, discount = offers["buy_probability", "cadence_weeks", "discount"].to_numpy().T
    assert np.all((habit * weeks <= 1) & (habit * weeks >= 0.5))
    reached = 1 - (1 - habit) ** weeks
    subscribers = offers["customers"].to_numpy() * reached * np.cbrt(discount * reached * 0.5)
    margin = 0.5
    spent = (subscribers * habit * offers["price"].to_numpy()) + offers[
        "volume_gain"
    ].to_numpy() / margin
    assert offers["expected_subscribers"].to_numpy() == pytest.approx(subscribers)
    assert offers["discount_cost"].to_numpy() == pytest.approx(spent * discount)


def test_it_keeps_the_shops_rules(night):
    free = listed(night)
    assert list(terms(listed(night, launch_products=1))) == ["fish"]
    assert listed(night, launch_products=0).is_empty() and listed(night, min_gain=1e3).is_empty()
    assert "ale" in terms(listed(night, launch_alcohol=True))
    assert set(listed(night, discounts=[0.04])["discount"]) == {0.04}
    assert set(listed(night, discounts=[0.04], launch_discounts="7%")["discount"]) == {0.07}
    fine = {"launch_discounts": "1-20%"}
    assert listed(night, **fine)["discount"].n_unique() > 1
    assert listed(night, **fine, one_discount_per_customer=True)["discount"].n_unique() == 1
    budget = free["discount_cost"].sum() / 3
    assert 0 < listed(night, weekly_discount_budget=budget)["discount_cost"].sum() <= budget


def test_a_listed_product_keeps_its_terms_against_slightly_better_ones(night):
    best = terms(listed(night, launch_discounts="1-20%"))["fish"]
    standing = listed(night, launch_discounts=[best + 0.01])
    fine = {"launch_discounts": [best, best + 0.01]}
    assert terms(listed(night, standing, **fine))["fish"] == best + 0.01
    assert terms(listed(night, standing, **fine, change_threshold=0))["fish"] == best


def test_the_next_night_has_the_same_list(night, tmp_path):
    folder = night[0].out.parent
    files = [pl.read_parquet(folder / f"{name}.parquet") for name in ("orders", "products")]
    out = plan(tmp_path, *files, as_of=AS_OF - timedelta(days=1), **SHOP)
    before = terms(query(out, "from launch_offers"))
    assert before and terms(query(plan(tmp_path, *files, **SHOP), "from launch_offers")) == before


def with_own_offers(night, folder, offers, **changes):
    pl.DataFrame(offers).write_csv(file := folder / "own.csv")
    files = {"own_offers": str(file), "out": folder / "subplan.duckdb"}
    settings = Settings(**night[0].model_dump(exclude_unset=True) | files | changes)
    recorded(settings)
    return settings


def test_own_offers_on_the_lists_terms_take_the_very_same_path(night, tmp_path):
    chosen = query(night[0].out, "select distinct sku, discount from launch_offers")
    out = with_own_offers(night, tmp_path, chosen).out
    for table in "launch_offers", "launch_customer_offers", "checkout_offers":
        ours, theirs = (query(each, f"from {table} order by all") for each in (night[0].out, out))
        assert ours.height and ours.equals(theirs), table
    assert query(out, "select plan from decisions").item() == "own offers"


def test_own_offers_are_valued_replayed_and_exported_with_their_losses(night, tmp_path):
    offers = {
        "sku": ["rice", "buns", "salad", "smokes", "nosuch", "oysters", "fish"],
        "discount": [0.2, 0.6, 0.0, 0.1, 0.1, 0.1, 0.1],
        "cadence_weeks": [5, None, None, None, None, None, 52],
    }
    settings = with_own_offers(night, tmp_path, offers, exclude_skus=["oysters"])
    out, listed = settings.out, query(settings.out, "from launch_offers")
    assert terms(listed) == {"salad": 0.0, "rice": 0.2, "buns": 0.6}
    rice = listed.filter(sku="rice")
    assert set(rice["cadence_weeks"]) == {5} and rice["gain"].max() < 0
    habit, units = rice["buy_probability"], rice["volume_gain"] / (0.3 * 3.0)
    units += rice["expected_subscribers"] * habit * rice["units_per_purchase"]
    assert rice["discount_cost"].to_list() == pytest.approx((units * 3.0 * 0.2).to_list())

    said = query(out, "from warnings where topic = 'own-offers'")["message"]
    for sku, reason in {
        "buns": "below cost",
        "salad": "without a discount",
        "smokes": "(restricted)",
        "nosuch": "no such SKU",
        "oysters": "(excluded)",
        "fish": "fits the cadence",
    }.items():
        assert any(reason in each and each.endswith(f": {sku}.") for each in said), sku
    decision = query(out, "from decisions").row(0, named=True)
    assert decision["verdict"] == "Change your offers"
    assert decision["gain"] == pytest.approx(listed["gain"].sum()) and decision["gain"] < 0

    for table in "plan", "customer-offers":
        written = export_offers(out, to := tmp_path / f"{table}.csv", None, table, None, True)
        assert set(pl.read_csv(to)["sku"]) == {"salad", "rice", "buns"}
        assert "go against the run's answer. Change your offers." in written.lines[0]
    backtest_forecasts(DirectRunner(), settings, AS_OF)
    replayed = "select sum(replayed_gain) from backtest_cash where policy = 'launch list'"
    assert query(out, replayed).item() < 0


def test_own_offers_keep_to_the_budget_and_the_history_has_the_list_that_is_mailed(night, tmp_path):
    offers = {"sku": ["fish", "rice"], "discount": [0.05, 0.2]}
    fish = listed(night, launch_discounts=[0.05]).filter(sku="fish")["discount_cost"].sum()
    mailing = {"to": tmp_path / "mail.csv", "table": "customer-offers", "launch_list": True}
    out = with_own_offers(
        night, tmp_path, offers, weekly_discount_budget=1.01 * fish, exports=[mailing]
    ).out
    assert "weekly_discount_budget: rice." in query(out, "from warnings")["message"].str.join()[0]
    columns = ["customer_id", "sku", "discount", "cadence_weeks"]
    mailed = pl.read_csv(mailing["to"]).select(columns).sort(columns)
    assert set(mailed["sku"]) == {"fish"}
    for table in "launch_customer_offers", "customer_offer_history":
        assert query(out, f"from {table}").select(columns).sort(columns).equals(mailed)
    assert query(out, "select mailed_plan from decisions").item() == "own offers"


def test_a_restricted_product_is_stocked_but_never_offered(night):
    out = night[0].out
    reasons = "select sku, no_offer_reason from sku_plan where no_offer_reason is not null"
    assert query(out, f"{reasons} and stock_units > 0").rows() == [("smokes", "restricted")]
    for table in "subscription_offers", "single_discount_offers", "customer_offers":
        offered = set(query(out, f"from {table}")["sku"])
        assert "smokes" not in offered and "ale" in offered


def test_no_offer_rounds_to_the_regular_price(night):
    limes = query(night[0].out, "from subscription_offers where sku = 'lime'")
    assert limes.height and limes["subscriber_price"].round(2).max() < 0.12


def test_nothing_pays_in_every_case_on_implausible_waste(night):
    out = night[0].out
    assert "oysters: the plan implies" in " ".join(query(out, "from warnings")["message"])
    offers = query(out, "from subscription_offers")
    oysters = offers.filter(sku="oysters")
    assert oysters["gain_without_extra_volume"].min() > 0
    assert not oysters["pays_in_every_case"].any()
    assert offers.filter(sku="fish")["pays_in_every_case"].any()


def test_nothing_is_launched_or_restocked_on_a_default_shelf_life_that_ruins_the_shop(tmp_path):
    """Gifts keep for years. Taken to keep for days, the slow sellers seem mostly thrown away."""
    lines = [lines_from(buying([0.3] * 100, 20), "bags", 3)]
    lines += [lines_from(buying([0.1] * 60, 20, seed=n), f"vase{n}", 60) for n in range(5)]
    shop = {"default_shelf_life_days": 3, "default_margin": 0.5, "order_every_days": 2}
    guessed = plan(tmp_path / "guessed", pl.concat(lines), **shop)
    assert query(guessed, "from launch_offers").is_empty()
    said = summary_of(guessed)
    assert (said.answer, said.launch, said.findings) == ("Give shelf lives first.", None, [])
    assert "--products" in said.next_step.command

    known = plan(tmp_path, pl.concat(lines), {"sku": ["bags"], "shelf_life_days": [3]}, **shop)
    assert list(terms(query(known, "from launch_offers"))) == ["bags"]


def found(patterns, names):
    products = pl.DataFrame({"name": names.split("; ")}).with_columns(category=None, sku=1)
    return products.select(is_among(patterns)).to_series()


def test_restricted_products_are_found_in_each_language():
    assert found(
        RESTRICTED,
        "CIGARETTES, 974246 PK; Chewing tobacco; INFANT FORMULA MILK BASE; ADULT ANALGESICS; "
        "Lottery ticket; PREPAID WIRELESS CARDS; E-Zigarette; Pfeifentabak; Folgemilch 2; "
        "Säuglingsnahrung; Tabac à rouler; LAIT 1ER AGE; Paracétamol 500; Lotería de Navidad; "
        "Medicamentos; Sigarette; Gratta e Vinci; Krasloten; Opvolgmelk; Papierosy; Tytoń; "
        "Doładowanie 50; Raspadinha; Cartão pré-pago",
    ).all()


def test_ordinary_groceries_are_neither_restricted_nor_alcohol():
    assert not found(
        RESTRICTED,
        "Tabasco; Smoked salmon; Baby spinach; Baby carrots; Cigarettes russes; Wafer cigars; "
        "Cold cuts; Cardamom; Lottefilet; Filet de lotte; Leeks; Formula 409; Milk; Lait entier; "
        "Latte intero; Mleko lekkie; Farm eggs; Vaporised rice; Leche al vapor; Folgers coffee",
    ).any()
    assert not found(
        ALCOHOL,
        "Ginger; Kale; Red wine vinegar; Root beer; Ginger ale; Rump steak; Schweinefilet; "
        "Weintrauben; Vine tomatoes; Wine gums; Alkoholfreies Bier; Beer battered cod; Erdbeeren",
    ).any()
    assert found(ALCOHOL, "Dry gin; BEERALEMALT LIQUORS; Weißbier; Vin rouge; Piwo jasne").all()


def test_a_shops_own_patterns_fit_whole_names_as_non_products_do():
    fits = found(
        ["knives", "*lighter*", "!*lighter mayo*"],
        "KNIVES; Fish knives; Firelighters; Lighter mayo",
    )
    assert fits.to_list() == [True, False, True, False]
    assert not found([], "Cigarettes").any()
