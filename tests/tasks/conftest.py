import shutil
from datetime import timedelta
from types import SimpleNamespace

import duckdb
import polars as pl
import pytest
from playwright.sync_api import sync_playwright
from shops import AS_OF, buying, lines_from, mixed_shop, plan, settings_for
from support import chromium

from subplan.flows.nightly import plan_offers
from subplan.flows.running.direct import DirectRunner
from subplan.tasks.ingest.pilots import start_pilot

# What a product file may hold, and what must stay text wherever it is shown.
AWKWARD = {
    "sku0": '</script><script>document.title="ran"</script><img src=x onerror="document.title=1">',
    "sku1": '=HYPERLINK("http://127.0.0.1/")',
    "sku2": "[bold]Käse[/bold] {{ 7*7 }} <!--",
    "sku3": "{=1+1}",
    "sku4": "<r><t>Tea & cake</t></r>",
}


@pytest.fixture(scope="session")
def shop(tmp_path_factory):
    """Two runs with different ladders. Five awkward names, the SKU 007, and one rarely sold."""
    folder = tmp_path_factory.mktemp("shop")
    lines = pl.concat([mixed_shop(), lines_from(buying([0.3], weeks=30), sku="slow")])
    lines = lines.with_columns(
        pl.col("sku").replace({"sku5": "007"}),
        pl.when(pl.int_range(pl.len()) % 5000 == 1).then(0).otherwise("quantity").alias("quantity"),
    )
    products = {
        "sku": [*AWKWARD, "007"],
        "name": [*AWKWARD.values(), "Oat milk"],
        "category": ["<b>Deli</b>", "<b>Deli</b>", "Cheese", "Cheese", None, "Dairy"],
        "unit_cost": [1.5, 2.4, None, 4.0, 4.5, 5.0],
        "shelf_life_days": [3, 5, None, None, 60, 10],
        "variant_id": ["11", "gid://shopify/ProductVariant/12", None, "14", "tea", "16"],
    }
    categories = {"Cheese": {"shelf_life_days": 12}}
    plan(folder, lines, products, discounts=[0.03], categories=categories)
    out = plan(folder, lines, products, change_threshold=0, categories=categories)
    return SimpleNamespace(out=out, names=AWKWARD, customers=set(lines["customer_id"]))


@pytest.fixture(scope="session")
def paper_out(tmp_path_factory):
    return plan(tmp_path_factory.mktemp("paper"), mixed_shop(skus=2), model="paper")


@pytest.fixture(scope="session")
def offerless_out(tmp_path_factory):
    return plan(tmp_path_factory.mktemp("offerless"), mixed_shop(skus=2), min_gain=1000)


@pytest.fixture(scope="session")
def pilot_out(tmp_path_factory):
    """Two weeks into a pilot whose discounts are too deep to pay."""
    folder, lines = tmp_path_factory.mktemp("pilot"), mixed_shop(skus=2)
    products = {"sku": ["sku0", "sku1"], "unit_cost": [1.0, 1.5], "shelf_life_days": [30, 30]}
    settings = settings_for(folder, lines, products, pilot={"discounts": [0.3, 0.45]})
    plan_offers(DirectRunner(), settings, AS_OF - timedelta(weeks=2), start_pilot)
    return plan_offers(DirectRunner(), settings, AS_OF).out


@pytest.fixture(scope="session")
def scenario_out(offerless_out):
    out = offerless_out.with_name("subplan.scenario-keen.duckdb")
    return plan(out.parent, mixed_shop(skus=2), out=out, popularity=0.9, change_threshold=0)


@pytest.fixture
def edited(shop, tmp_path):
    """A copy of the shop's result, after some SQL. Its decision is reached anew on opening."""

    def edit(sql=""):
        copy = shutil.copyfile(shop.out, tmp_path / "result.duckdb")
        with duckdb.connect(copy) as connection:
            connection.execute(f"{sql}; delete from decisions" if sql else "")
        return copy

    return edit


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium())


@pytest.fixture
def visit(browser):
    """Open a report. The test fails on any console message, script error or request."""
    context, complaints = browser.new_context(offline=True), []

    def open_page(report, width=1280):
        page, address = context.new_page(), report.as_uri()
        page.set_viewport_size({"width": width, "height": 720})
        page.on("console", lambda message: complaints.append(message.text))
        page.on("pageerror", complaints.append)
        page.on("request", lambda sent: sent.url == address or complaints.append(sent.url))
        page.goto(address)
        return page

    yield open_page
    context.close()
    assert complaints == []
