import csv
import json

import openpyxl
import polars as pl
import pytest
from polars.testing import assert_frame_equal
from support import query, subplan

from subplan.tasks.errors import InputError
from subplan.tasks.reporting import workbook
from subplan.tasks.reporting.export import export_offers

TABLES = [("offers", "subscription_offers"), ("customer-offers", "customer_offers")]
VARIANT = "gid://shopify/ProductVariant/"


def shopify(out, folder):
    export_offers(out, folder / "plans.json")
    return json.loads((folder / "plans.json").read_text())


@pytest.mark.parametrize(("what", "table"), TABLES)
def test_parquet_is_the_table_with_its_assumptions(shop, tmp_path, what, table):
    export_offers(shop.out, to := tmp_path / "new/offers.parquet", what=what)
    assert_frame_equal(pl.read_parquet(to), query(shop.out, f"from {table}"))
    assert "each month (assumed)" in pl.read_parquet_metadata(to)["subplan.assumptions"]


def test_csv_keeps_numbers_and_defuses_formulas(shop, edited, tmp_path):
    out = edited("update subscription_offers set category = ' @SUM(1)', volume_gain = -1.5")
    export_offers(out, to := tmp_path / "offers.csv")
    with to.open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))

    names = {row["sku"]: row["name"] for row in rows}
    assert names == shop.names | {"sku1": "'" + shop.names["sku1"], "007": "Oat milk"}
    assert {(row["category"], row["volume_gain"]) for row in rows} == {("' @SUM(1)", "-1.5")}
    gains = query(out, "from subscription_offers")["gain"].to_list()
    assert [float(row["gain"]) for row in rows] == gains


def test_a_workbook_holds_text_as_text_and_says_what_is_assumed(shop, tmp_path):
    export_offers(shop.out, to := tmp_path / "offers.xlsx")
    book, offers = openpyxl.load_workbook(to), query(shop.out, "from subscription_offers")
    cells = {header.value: rest for header, *rest in book["subscription_offers"].columns}

    assert list(cells) == offers.columns
    assert {cell.data_type for cell in cells["sku"] + cells["name"]} == {"s"}
    names = {sku.value: name.value for sku, name in zip(cells["sku"], cells["name"], strict=True)}
    assert names == shop.names | {"007": "Oat milk"}
    assert [cell.value for cell in cells["gain"]] == pytest.approx(offers["gain"].to_list())
    assert "Costs: assumed for 1 of 6" in str(list(book["assumptions"].values))


def test_too_many_rows_for_a_workbook_leave_the_old_file(shop, tmp_path, monkeypatch):
    monkeypatch.setattr(workbook, "MOST_ROWS", 10)
    (to := tmp_path / "offers.xlsx").write_text("yesterday's")
    with pytest.raises(InputError, match="Use --format csv or parquet"):
        export_offers(shop.out, to, what="customer-offers")
    assert [file.read_text() for file in tmp_path.iterdir()] == ["yesterday's"]


def test_selling_plans_are_the_plan_with_one_discount_per_sku(shop, tmp_path):
    plans = shopify(shop.out, tmp_path)
    exported, variants = set(), {}
    for group in plans["groups"]:
        variables = group["variables"]
        variants |= zip(group["skus"], variables["resources"]["productVariantIds"], strict=True)
        for plan in variables["input"]["sellingPlansToCreate"]:
            assert plan["category"] == "SUBSCRIPTION"
            assert plan["billingPolicy"] == plan["deliveryPolicy"]
            delivery, (pricing,) = plan["deliveryPolicy"]["recurring"], plan["pricingPolicies"]
            assert delivery["interval"] == "WEEK"
            percentage = pricing["fixed"]["adjustmentValue"]["percentage"]
            exported |= {(sku, percentage, delivery["intervalCount"]) for sku in group["skus"]}

    numbers = {"sku0": 11, "sku1": 12, "sku3": 14, "007": 16}
    assert variants == {sku: f"{VARIANT}{number}" for sku, number in numbers.items()}
    usable = f"where sku in {tuple(numbers)}"
    terms = f"select sku, round(100 * discount), cadence_weeks from single_discount_offers {usable}"
    assert exported == set(query(shop.out, terms).rows())
    gain = query(shop.out, f"select sum(gain_open_to_all) from sku_plan {usable}").item()
    assert plans["gain_open_to_all"] == pytest.approx(gain)
    assert "each month (assumed)" in str(plans["assumptions"])


def test_skus_that_a_shop_front_cannot_use_are_listed(edited, tmp_path):
    out = edited(
        "update sku_plan set gain_open_to_all = 0 where sku = 'sku0';"
        "update sku_plan set variant_id = '12' where sku = 'sku3'"
    )
    plans = shopify(out, tmp_path)
    assert [group["skus"] for group in plans["groups"]] == [["007"]]
    assert {each["sku"]: each["reason"] for each in plans["left_out"]} == {
        "sku0": "does not gain when any customer can pick the plan",
        "sku1": "shares its variant_id with another SKU",
        "sku2": "no variant_id in the product file",
        "sku3": "shares its variant_id with another SKU",
        "sku4": "variant_id is not a Shopify variant's number or gid",
    }


def test_a_group_holds_at_most_250_variants(edited, tmp_path):
    copies = "as own, range(300) copies(n) where sku = '007';"
    out = edited(
        "create or replace table sku_plan as select own.* replace "
        f"(n::varchar as sku, n::varchar as variant_id) from sku_plan {copies}"
        "create or replace table single_discount_offers as select own.* replace "
        f"(n::varchar as sku) from single_discount_offers {copies}"
    )
    groups = [group["variables"] for group in shopify(out, tmp_path)["groups"]]
    assert [len(group["resources"]["productVariantIds"]) for group in groups] == [250, 50]
    assert len({group["input"]["merchantCode"] for group in groups}) == 2


def test_a_run_without_offers_exports_empty_files(offerless_out, tmp_path):
    for ending, read in {"csv": pl.read_csv, "parquet": pl.read_parquet}.items():
        export_offers(offerless_out, to := tmp_path / f"offers.{ending}")
        assert (read(to).height, read(to).columns[0]) == (0, "sku")
    export_offers(offerless_out, to := tmp_path / "offers.xlsx")
    assert openpyxl.load_workbook(to)["subscription_offers"].max_row == 1
    assert shopify(offerless_out, tmp_path)["groups"] == []


def test_impossible_requests_are_refused(shop, tmp_path):
    with pytest.raises(InputError, match="Give --format"):
        export_offers(shop.out, tmp_path / "offers")
    with pytest.raises(InputError, match="to products, not to customers"):
        export_offers(shop.out, tmp_path / "plans.json", what="customer-offers")
    with pytest.raises(InputError, match="one of the run's inputs"):
        export_offers(shop.out, shop.out.with_name("products.parquet"))


def test_the_command_lists_what_it_left_out_and_what_is_assumed(shop, tmp_path):
    done = subplan("export", "--out", shop.out, "--format", "shopify", "--to", tmp_path / "plans")
    assert done.returncode == 0
    assert "sku2: no variant_id in the product file" in done.stdout
    assert "each month (assumed)" in done.stdout
    assert json.loads((tmp_path / "plans").read_text())["groups"]
