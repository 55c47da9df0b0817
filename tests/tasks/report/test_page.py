"""The report in a browser."""

import re

import polars as pl
import pytest
from shops import mixed_shop, plan
from support import query

from subplan.tasks.report.page import write_page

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


def numbers(page, cells):
    texts = page.locator(cells).all_text_contents()
    return [float(text.split()[0].replace("−", "-")) for text in texts]


def is_on_the_first_screen(page, part):
    return page.locator(part).bounding_box()["y"] < 500


def test_the_first_screen_leads_with_what_would_be_earned_and_its_parts_add_up(shop, report, visit):
    page = visit(report)
    offers = query(shop.out, "from subscription_offers")
    shown = round(offers["gain_shown"].sum(), 2)
    changed = query(shop.out, "from offer_changes where change = 'changed'").height

    assert shown < offers["gain"].sum() - 0.1 and page.inner_text("h1 em") == f"{shown:.2f}"
    saving, discounts, own, extra, total = numbers(page, "#worth .sum .number")
    assert (saving + discounts, own + extra, total) == pytest.approx((own, shown, shown))
    *parts, total = numbers(page, "#what td:last-child")
    assert (sum(parts), total) == pytest.approx((shown, shown))
    assert is_on_the_first_screen(page, "#what") and is_on_the_first_screen(page, "#replay")
    assert "subplan backtest --out" in page.inner_text("#replay")
    assert "subplan pilot --preview" in page.inner_text("#next")
    basis = page.inner_text("#basis")
    assert f"{offers['gain_without_extra_volume'].sum():.2f}".replace("-", "−") in basis
    assert "Costs: assumed for 1 of 6" in basis
    assert "Shelf life: assumed by category for 2 planned SKUs" in basis
    assert changed and f"Changed\n{changed}\n" in page.inner_text("#since")


def test_the_replay_and_promotion_weeks_are_shown_and_no_zero_has_a_sign(edited, visit):
    out = edited(
        """insert into backtest_cash (policy, category, planned_on, weeks, skus, promised_gain,
            replayed_gain, gain_error)
        values ('plan', 'a', '2025-05-05', 8, 2, 4, 3, 0.3), ('plan', 'b', '2025-05-05', 8, 1, 2,
            1.5, 0.4), ('flat 5%', 'a', '2025-05-05', 8, 2, -0.001, -0.001, 0.1);
        update subscription_offers set gain_without_extra_volume = -0.00001;
        delete from promotion_weeks;
        insert into promotion_weeks values ('007', '2025-06-16', 'prices', 0.2)"""
    )
    page = visit(write_page(out))
    assert page.locator("#replay dd").all_text_contents() == ["6.00", "4.50 ± 0.50"]
    assert "Flat 5%\t0.00\t0.00" in page.inner_text("#cash")
    assert set(column(page, "And nobody buys extra")) == {"0.00"}
    assert not re.search(r"[-−]0\.00\b", page.inner_text("main"))

    page.select_option("#product-choice", "007")
    sold = query(out, "from weekly_demand where sku = '007' order by week_start")["units"].to_list()
    demand = drawn(page, "demand")
    assert demand["Sold on promotion"][-3:] == [None, sold[-2], None]
    assert demand["Sold"] == [*sold[:-2], None, sold[-1]]


def test_a_pilots_report_opens_with_its_arms_progress_and_result(pilot_out, visit):
    page = visit(write_page(pilot_out))
    arms = query(pilot_out, "from pilot_arms order by arm")
    cost = -query(pilot_out, "from runs order by finished_at")["gain_shown"][-1]

    assert page.inner_text("h1") == "A pilot is running until 8 September 2025"
    text = page.inner_text("#pilot")
    assert "2 of 12 weeks are complete" in text and f"expected to cost {cost:.2f} a week" in text
    assert numbers(page, "#pilot td:nth-child(2)") == arms["customers"].to_list()
    assert "45% off" in text and "too early to tell" in text
    assert is_on_the_first_screen(page, "#pilot") and not page.locator("#worth").count()
    assert "--launch-list" not in page.inner_text("#next")
    assert visit(write_page(pilot_out), 360).evaluate("document.documentElement.scrollWidth") == 360


def test_a_scenario_says_what_was_changed_and_how_it_differs(scenario_out, visit):
    page = visit(write_page(scenario_out))
    run = query(scenario_out, "from runs").row(0, named=True)

    assert page.inner_text("h1").startswith("Scenario “keen”, not the nightly plan")
    assert set(page.locator("#scenario li").all_text_contents()) == {
        "popularity from 0.5 to 0.9",
        "min_gain from 1000.0 to 0.0",
    }
    assert f"{run['offers']} new, 0 changed, 0 dropped" in page.inner_text("#scenario")
    before, offers, both, products = numbers(page, "#against td:last-child")
    assert (before, offers, products) == (0, both, 2)
    assert offers == pytest.approx(run["gain_shown"], abs=0.01)
    assert is_on_the_first_screen(page, "#against")


def test_offers_can_be_filtered_by_category_and_by_paying_in_every_case(edited, visit):
    out = edited("update subscription_offers set pays_in_every_case = segment = 'regular'")
    page, offers = visit(write_page(out)), query(out, "from subscription_offers")

    page.select_option("#offer-category", label="No category")
    assert column(page, "Category") == [""] * offers["category"].null_count()
    page.select_option("#offer-category", label="Dairy")
    assert column(page, "Category") == ["Dairy"] * offers.filter(sku="007").height
    page.select_option("#offer-category", label="<b>Deli</b>")
    page.check("#offer-safe")
    assert column(page, "Buyer group") == ["regular"] * 2
    page.select_option("#offer-category", label="All categories")
    assert column(page, "Buyer group") == ["regular"] * 6


def test_offers_can_be_searched_sorted_and_paged(shop, report, visit):
    page = visit(report)
    offers = query(shop.out, "from subscription_offers order by gain desc")
    gains = [f"{gain:.2f}" for gain in offers["gain"]]

    assert column(page, "Gain if all see it") == gains[:12]
    page.click("#later")
    assert column(page, "Gain if all see it") == gains[12:24]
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
    assert set(demand["Enough for the coming week"]) == {
        published("sku_plan", "sku")["stock_units"].item()
    }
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
    assert page.locator("#product-facts .assumed").count() == 3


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


def test_long_names_need_no_sideways_scrolling_on_a_phone_a_laptop_or_paper(edited, visit):
    long = "set name = repeat('W', 300), category = repeat('M', 200)"
    report = write_page(
        edited(
            f"update subscription_offers {long}; update sku_plan {long};"
            "update offer_changes set name = repeat('W', 300)"
        )
    )
    overflowing = """[document.documentElement, ...document.querySelectorAll('article, .scrolls')]
        .filter(box => box.scrollWidth > box.clientWidth).map(box => box.outerHTML.slice(0, 80))"""
    for width, media in (360, "screen"), (1280, "screen"), (720, "print"):
        page = visit(report, width)
        page.emulate_media(media=media)
        assert page.evaluate(overflowing) == [], width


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
