"""The page's figures, as a browser shows them, against the tables: before, in and after a pilot."""

import re
import shutil

import pytest
from feedback.live_shop import LiveShop, Truth
from support import query

from subplan.tasks.ingest.pilots import start_pilot
from subplan.tasks.report.page import write_page

pytestmark = pytest.mark.slow
AS_ASSUMED = Truth((0.5, 0.5, 0.5), exponent=1 / 3, extra_volume_share=0.25, monthly_churn=0.02)
TERMS = {"launch_discounts": [0.01], "launch_products": 2}


@pytest.fixture(scope="module")
def outputs(tmp_path_factory):
    shop = LiveShop(tmp_path_factory.mktemp("figures"), AS_ASSUMED, customers=1000, skus=3)

    def night(name, change=None):
        return shutil.copy(shop.run(change, **TERMS), shop.folder / f"{name}.duckdb")

    files = {"before": night("before")}
    shop.run(start_pilot, **TERMS)
    offers = shop.shown()
    shop.trade(4, offers)
    files["in"] = night("in")
    shop.trade(9, offers)
    return files | {"after": night("after")}


@pytest.fixture(params=["before", "in", "after"])
def shown(request, outputs, visit):
    out = outputs[request.param]
    page = visit(write_page(out))
    page.first_screen = page.inner_text("body").partition("Find a product")[0]
    page.evaluate("document.querySelectorAll('details').forEach(part => part.open = true)")
    page.when, page.out = request.param, out
    return page


def numbers(text):
    found = re.findall(r"−?\d[\d,]*(?:\.\d+)?", text)
    return [float(each.replace("−", "-").replace(",", "")) for each in found]


def cells(page, selector):
    return [numbers(text)[0] for text in page.locator(selector).all_inner_texts()]


def test_every_panel_agrees_with_the_tables(shown):
    page = shown

    def year(figure, table):
        return round(52 * query(page.out, f"select sum({figure}) from {table}").item())

    gain, safe = (year(name, "launch_offers") for name in ("gain", "gain_without_extra_volume"))
    *gains, total = cells(page, "#list td:last-child")
    assert sum(gains) == total == gain > 0
    assert cells(page, "#basis .bars .number")[:2] == [gain, safe]
    if page.locator("#sources").count():
        assert cells(page, "#sources .number") == [safe, gain - safe, gain]
        assert numbers(page.inner_text("#sources .note")) == [
            year("discount_cost", "launch_offers")
        ]
    else:
        assert page.when != "before"

    assert cells(page, "#cost b") == [year("uncertainty_cost", "sku_plan")]
    levers = query(page.out, "select round(52 * saving) as x from levers order by x desc")["x"]
    ranked = cells(page, ".lever > .number")
    assert ranked == sorted(ranked, reverse=True) and set(ranked) <= set(levers) and len(ranked) > 2
    assert (gain in ranked) == (page.inner_text("h1") != "Do not launch yet")

    offered = query(page.out, "select count(distinct sku) from subscription_offers").item()
    without = cells(page, "#input table:has-text('Products without an offer') td.number")
    assert offered + sum(without) == 3

    page.click("#list a")
    assert numbers(page.inner_text("#product-answer"))[-1] == gains[0]
    by_group = cells(page, "#segment-table tr:not(.unoffered) td:last-child")
    assert sum(by_group) == pytest.approx(gains[0], abs=1)

    assert page.locator("#account").count() == (page.when != "before")
    if page.when != "before":
        paid = query(page.out, "select sum(discount_cost) from programme_weeks").item()
        assert cells(page, "#months tfoot [data-heading=Discounts]") == [round(paid)]
        active = query(page.out, "select arg_max(active, week_start) from subscriber_weeks").item()
        assert cells(page, "#figures div:has(dt:text('Today')) b") == [active]

    spilling = "boxes => boxes.filter(box => box.scrollWidth > box.clientWidth).map(box => box.id)"
    assert page.locator("article").evaluate_all(spilling) == []
    assert ("for after the pilot" in page.inner_text("main")) == (page.when == "in")
    assert not re.findall(r"--[a-z-]+|[a-z]+_[a-z_]+", page.first_screen)
