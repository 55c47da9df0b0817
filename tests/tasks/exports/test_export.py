import csv
import json

import openpyxl
import polars as pl
import pytest
from polars.testing import assert_frame_equal
from support import query, subplan

from subplan.tasks.errors import InputError
from subplan.tasks.exports import workbook
from subplan.tasks.exports.export import export_offers

TABLES = [("offers", "subscription_offers"), ("customer-offers", "customer_offers")]
VARIANT = "gid://shopify/ProductVariant/"


def shopify(out, folder):
    export_offers(out, folder / "plans.json")
    return json.loads((folder / "plans.json").read_text())


@pytest.mark.parametrize(("what", "table"), TABLES)
def test_parquet_is_the_table_with_its_assumptions(shop, tmp_path, what, table):
    export_offers(shop.out, to := tmp_path / "new/offers.parquet", what=what)
    published = query(shop.out, f"from {table}")
    first = pl.read_parquet(to)[:, : published.width]
    assert_frame_equal(first, published, check_row_order=what == "offers")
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
    export_offers(shop.out, to := tmp_path / "offers.xlsx")
    yesterdays = to.read_bytes()
    monkeypatch.setattr(workbook, "MOST_ROWS", 10)
    with pytest.raises(InputError, match="Use the format csv or parquet"):
        export_offers(shop.out, to, what="customer-offers")
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [yesterdays]


def test_a_mailing_has_each_customers_offers_in_order(shop, tmp_path):
    export_offers(shop.out, long := tmp_path / "long.parquet", what="customer-offers")
    export_offers(shop.out, wide := tmp_path / "wide.csv", what="mailing")
    offers = pl.read_parquet(long)
    with wide.open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    by_customer = {row["customer_id"]: row for row in rows}
    prices = dict(query(shop.out, "select sku, price from sku_plan").rows())

    assert len(rows) == offers["customer_id"].n_unique() > 100
    assert sum(bool(row[f"offer_{n}_sku"]) for row in rows for n in (1, 2, 3)) == offers.height
    for offer in offers.to_dicts():
        price, discount = prices[offer["sku"]], offer["discount"]
        name = (shop.names | {"007": "Oat milk"})[offer["sku"]]
        assert (offer["name"], offer["price"]) == (name, price)
        assert offer["subscriber_price"] == pytest.approx(price * (1 - discount))
        cells = list(by_customer[offer["customer_id"]].values())[6 * offer["rank"] - 5 :][:6]
        assert cells == [
            offer["sku"],
            "'" * name.startswith("=") + name,
            f"{price:.2f}",
            f"{price * (1 - discount):.2f}",
            f"{100 * discount:.0f}",
            str(offer["cadence_weeks"]),
        ]


def test_a_pilots_control_is_in_no_mailing_and_the_others_have_their_arms_price(
    pilot_out, tmp_path
):
    written = export_offers(pilot_out, to := tmp_path / "mailing.parquet", what="mailing")
    arms = query(pilot_out, "from pilot_customers join pilot_arms using (pilot, arm)")
    mailed = pl.read_parquet(to).join(arms, on="customer_id")

    assert arms.filter(arm=0).height > 20 and set(mailed["arm"]) == {1, 2}
    paid = mailed["offer_1_price"] * (1 - mailed["discount"])
    assert mailed["offer_1_subscriber_price"].to_list() == pytest.approx(paid.to_list())
    assert not written.warnings
    assert "control group" in export_offers(pilot_out, to, what="plan").warnings[0]


def test_the_plan_has_one_row_for_each_product_that_gains_when_open_to_all(edited, tmp_path):
    out = edited("update sku_plan set gain_open_to_all = -1 where sku = 'sku0'")
    written = export_offers(out, to := tmp_path / "plan.parquet", what="plan")
    plan = pl.read_parquet(to)
    terms = {
        (row["sku"], row["discount"], int(weeks))
        for row in plan.to_dicts()
        for weeks in row["cadence_weeks"].split(",")
    }
    singles = "select sku, discount, cadence_weeks from single_discount_offers where sku != 'sku0'"

    assert plan.height == 5 and terms == set(query(out, singles).rows())
    assert "  sku0: does not gain when any customer can pick the plan" in written.lines


def test_a_result_from_before_launch_offers_mails_its_list_and_sells_none(edited, tmp_path):
    out = edited(
        """update runs set settings = json_merge_patch(settings, '{"launch_products": null}');
        update subscription_offers set pays_in_every_case = sku = 'sku1'"""
    )
    export_offers(out, to := tmp_path / "mailing.parquet", what="mailing", launch_list=True)
    mailing = pl.read_parquet(to)
    asked = query(out, "from customer_offers where sku = 'sku1'")

    assert asked["rank"].max() > 1 and set(mailing["customer_id"]) == set(asked["customer_id"])
    assert (set(mailing["offer_1_sku"]), set(mailing["offer_2_sku"])) == ({"sku1"}, {None})
    with pytest.raises(InputError, match="Run `subplan run` again"):
        export_offers(out, tmp_path / "plan.csv", what="plan", launch_list=True)


def test_only_a_file_of_the_same_kind_is_replaced(shop, tmp_path):
    forms = "csv", "xlsx", "parquet", "shopify"
    (tmp_path / "subplan.toml").write_text('orders = ["a.csv", "b.csv"]')
    (tmp_path / "package.json").write_text('{"name": "shop"}')
    for form in forms:
        export_offers(shop.out, tmp_path / form, form)
    before = {file: file.read_bytes() for file in tmp_path.iterdir()}

    for form in forms:
        for other in before.keys() - {tmp_path / form}:
            with pytest.raises(InputError, match="so it is not overwritten"):
                export_offers(shop.out, other, form)
    assert {file: file.read_bytes() for file in tmp_path.iterdir()} == before
    for form in forms:
        (tmp_path / form).chmod(0o640)
        export_offers(shop.out, tmp_path / form, form, "plan")
        assert (tmp_path / form).stat().st_mode & 0o777 == 0o640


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


def test_without_ids_the_plans_are_listed_by_sku(edited, tmp_path):
    out = edited("update sku_plan set variant_id = null")
    written = export_offers(out, to := tmp_path / "plans.json")
    terms = {
        (product["sku"], group["discount_percent"], weeks)
        for group in json.loads(to.read_text())["groups_by_sku"]
        for product in group["products"]
        for weeks in group["cadence_weeks"]
    }
    singles = "select sku, round(100 * discount), cadence_weeks from single_discount_offers"
    assert terms == set(query(out, singles).rows())
    assert "no variant id for 6 SKUs" in written.warnings[0] and not written.why_empty


def test_ids_are_taken_from_what_a_store_gives_out(edited, tmp_path):
    out = edited("update sku_plan set variant_id = null where sku != 'sku0'")
    twins = [{"id": 4, "sku": "sku3"}, {"id": 5, "sku": "sku3"}]
    variants = [{"id": 1, "sku": "sku0"}, {"id": 7, "sku": "007"}, {"id": 8, "sku": None}, *twins]
    item = {"id": "gid://shopify/InventoryItem/9", "sku": "sku1"}
    bulk = [{"id": f"{VARIANT}2", "sku": "sku1", "inventoryItem": item}, variants[1]]
    (store := tmp_path / "store").mkdir()
    (store / "page1.json").write_text(json.dumps({"products": [{"id": 99, "variants": variants}]}))
    (store / "bulk.jsonl").write_text("\n".join(map(json.dumps, bulk)))

    export_offers(out, to := tmp_path / "plans.json", variants=store)
    plans, ids = json.loads(to.read_text()), {}
    for group in plans["groups"]:
        ids |= zip(group["skus"], group["variables"]["resources"]["productVariantIds"], strict=True)
    assert ids == {"sku0": f"{VARIANT}11", "sku1": f"{VARIANT}2", "007": f"{VARIANT}7"}
    reasons = {each["sku"]: each["reason"] for each in plans["left_out"]}
    assert reasons["sku3"] == "several Shopify variants have this SKU"
    for wrong, refusal in {to: "no Shopify variant", out: "not JSON", store / "x": "read"}.items():
        with pytest.raises(InputError, match=refusal):
            export_offers(out, to, variants=wrong)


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


def test_an_empty_export_says_why_and_fails(offerless_out, tmp_path):
    to = tmp_path / "mailing.csv"
    done = subplan("export", "--out", offerless_out, "--table", "mailing", "--to", to)
    assert done.returncode == 1
    assert "is empty. The plan has no offers" in done.stderr and "below min_gain" in done.stderr
    assert to.read_text().endswith(",offer_3_cadence_weeks,offer_count,valid_until\n")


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
