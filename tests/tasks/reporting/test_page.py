"""The report in a browser."""

import polars as pl
import pytest
from shops import mixed_shop, plan
from support import query

from subplan.tasks.reporting.report import write_page

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def report(shop):
    return write_page(shop.out)


def drawn(page, chart):
    datasets = page.evaluate(
        "id => Chart.getChart(id).data.datasets.map(each => [each.label, each.data])", chart
    )
    return dict(datasets)


def column(page, heading):
    headings = page.locator("#offer-table th").all_text_contents()
    cells = f"#offer-table td:nth-child({headings.index(heading) + 1})"
    return page.locator(cells).all_text_contents()


def test_the_first_screen_answers_the_four_questions(shop, report, visit):
    page = visit(report)
    offers = query(shop.out, "from subscription_offers order by gain desc")
    changed = query(shop.out, "from offer_changes where change = 'changed'").height

    assert f"{offers['gain'].sum():.2f} more profit a week" in page.inner_text("h1")
    assert f"{offers['discount'][0]:.0%} off" in page.inner_text("#what tbody tr")
    assert f"−{offers['discount_cost'].sum():.2f}" in page.inner_text("#worth")
    basis = page.inner_text("#basis")
    assert f"{offers['gain_without_extra_volume'].sum():.2f}".replace("-", "−") in basis
    assert "Costs: assumed for 1 of 6" in basis
    assert "Shelf life: assumed by category for 2 planned SKUs" in basis
    assert changed and f"Changed\n{changed}\n" in page.inner_text("#since")
    assert page.locator("#since h2").bounding_box()["y"] < 720


def test_offers_can_be_searched_sorted_and_paged(shop, report, visit):
    page = visit(report)
    offers = query(shop.out, "from subscription_offers order by gain desc")
    gains = [f"{gain:.2f}" for gain in offers["gain"]]

    assert column(page, "Gain a week") == gains[:12]
    page.click("#later")
    assert column(page, "Gain a week") == gains[12:24]
    page.click("#offer-table >> text=Customers")
    page.click("#offer-table >> text=Customers")
    assert column(page, "Customers") == [str(n) for n in offers["customers"].sort()[:12]]
    page.fill("#offer-search", "MILK oat")
    assert column(page, "Category") == ["Dairy"] * offers.filter(sku="007").height
    page.fill("#offer-search", "caviar")
    assert page.inner_text("#offer-count") == "No offer in this table matches."


def test_choosing_a_product_draws_its_published_figures(shop, report, visit):
    page = visit(report)
    page.fill("#offer-search", "Käse")
    page.click("#offer-table a")

    def published(table, order):
        return query(shop.out, f"from {table} where sku = 'sku2' order by {order}")

    demand = drawn(page, "demand")
    assert demand["Sold"] == published("weekly_demand", "week_start")["units"].to_list()
    assert set(demand["Stock next week"]) == {published("sku_plan", "sku")["stock_units"].item()}
    adi = {point["x"]: point["y"] for point in drawn(page, "adi")["Saved"]}
    values = published("adi_value", "response_share")["value"]
    assert [adi[0.5], adi[1]] == pytest.approx([values[1], values[3]], rel=1e-4)
    marked = {
        segment: point["x"]
        for segment, points in drawn(page, "profit").items()
        for point in points
        if point.get("chosen")
    }
    assert marked == dict(published("subscription_offers", "segment")["segment", "discount"].rows())
    assert page.locator("#segment-table tbody tr").count() == published("segments", "sku").height
    assert page.locator("#product-facts .assumed").count() == 2


def test_categories_and_backtest_show_the_published_figures(shop, report, visit):
    page = visit(report)
    plan_ = query(shop.out, "from sku_plan where status = 'planned'").select(pl.col(float)).sum()
    cost, waste = drawn(page, "category-cost"), drawn(page, "category-waste")
    before, saving = plan_["uncertainty_cost"].item(), plan_["uncertainty_saving"].item()

    assert [sum(bars) for bars in cost.values()] == pytest.approx([before, before - saving], 1e-4)
    assert [sum(bars) for bars in waste.values()] == pytest.approx(
        plan_["expected_waste_units", "waste_units_with_offers"].row(0), 1e-4
    )
    covered = query(shop.out, "from backtest_stock where rule = 'calibrated'")["weeks_covered"]
    assert f"{covered.item():.1%}" in page.inner_text("#backtest tr.total")
    rate = "select actual_purchases / customer_weeks from backtest_segments where segment ^@ 'all'"
    happened = drawn(page, "calibration")["Happened"][-1]
    assert happened == pytest.approx(query(shop.out, rate).item(), 1e-4)
    assert "quantity is zero" in page.inner_text("#input")


def test_names_stay_text(shop, report, visit):
    page = visit(report)
    for sku in shop.names:
        page.select_option("#product-choice", sku)
    page.fill("#offer-search", "sku0")

    assert page.text_content("#offer-table a") == shop.names["sku0"]
    assert shop.names["sku0"] in page.text_content("#changes")
    assert column(page, "Category")[0] == "<b>Deli</b>"
    assert page.title().startswith("Subscription plan")
    assert page.locator("img, main script").count() == 0


def test_a_phone_needs_no_sideways_scrolling(report, visit):
    assert visit(report, width=360).evaluate("document.documentElement.scrollWidth") == 360


def test_the_papers_model_has_a_report_without_a_backtest(paper_out, visit):
    page = visit(write_page(paper_out))
    assert "under the paper’s assumptions" in page.inner_text("header")
    assert "first run" in page.inner_text("#since")
    assert "no backtest" in page.inner_text("#backtest")
    assert drawn(page, "profit")


def test_a_run_without_offers_says_why(offerless_out, visit):
    page = visit(write_page(offerless_out))
    assert page.inner_text("h1") == "No subscription offer is recommended"
    assert "no more than min_gain" in page.inner_text("#why")
    assert "frequent (no offer)" in drawn(page, "profit")


def test_a_run_that_plans_nothing_says_why(tmp_path, visit):
    page = visit(write_page(plan(tmp_path, mixed_shop(skus=2), min_weekly_buyers=1000)))
    assert "2\tToo few buyers a week" in page.inner_text("#why")


def test_70000_planned_skus_stay_under_10_mb_and_say_what_is_left_out(edited, visit):
    copies = "from {0}, range(11667) copies(n)"
    sku = "sku || '-400000000-' || n as sku"
    named = f"{sku}, repeat('牛乳', 60) || n as name"
    out = edited(
        "".join(
            f"create or replace table {table} as select {table}.* replace ({new}) "
            f"{copies.format(table)};"
            for table, new in {
                "sku_plan": named,
                "subscription_offers": named,
                "segments": sku,
            }.items()
        )
        + "update runs set skus_planned = 11667 * skus_planned, offers = 11667 * offers;"
        + "update runs set gain = 11667 * gain;"
    )
    report = write_page(out)
    page = visit(report)

    assert report.stat().st_size < 10_000_000
    assert "1,000 products that gain most, of 70,002" in page.inner_text("#products-left-out")
    shown = page.inner_text("#offer-count").split(" of ")[1]
    assert f"the {shown} best of" in page.inner_text("#offers-left-out")
