"""The report in a browser."""

import re

import pytest
from shops import mixed_shop, plan
from support import query

from subplan.tasks.report.page import write_page

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def report(shop):
    return write_page(shop.out)


@pytest.fixture
def unfolded(visit):
    """Open a report, and all that it folds away."""

    def open_all(*arguments):
        page = visit(*arguments)
        page.evaluate("document.querySelectorAll('details').forEach(part => part.open = true)")
        return page

    return open_all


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
    return [float(text.split()[0].replace("−", "-").replace(",", "")) for text in texts]


def choose(page, typed):
    page.fill("#product-search", typed)
    page.press("#product-search", "Enter")


def is_on_the_first_screen(page, part):
    return page.locator(part).bounding_box()["y"] < 500


def test_the_first_screen_answers_and_its_one_gain_adds_up(listing, visit):
    page, listed = visit(write_page(out := listing())), query(out, "from launch_offers")
    gain = round(52 * listed["gain"].sum())

    assert page.inner_text("h1") == "Run a pilot first"
    low, high = map(float, page.locator("#figures b").first.inner_text().split(" to "))
    assert 0 < low <= 52 * listed["gain_without_extra_volume"].sum() < gain < high
    for parts in "#list td:last-child", "#sources .number":
        *amounts, total = numbers(page, parts)
        assert sum(amounts) == total == gain
    assert numbers(page, "#list tfoot .number")[0] == round(listed["expected_subscribers"].sum())
    assert all(is_on_the_first_screen(page, part) for part in ("#figures", "#list", "#next"))
    shown = page.inner_text("main").replace(page.inner_text("#levers"), "")
    assert "Approve a pilot" in shown and "subplan " not in shown and len(shown.split()) < 400
    gains = numbers(page, "#list tbody td:last-child")
    assert gains == sorted(gains, reverse=True)


def test_a_product_shows_the_terms_that_were_clicked_and_a_reload_keeps_them(listing, unfolded):
    out = listing("update launch_offers set discount = 0.03")
    page = unfolded(write_page(out))
    tailored = query(out, "from subscription_offers where sku = '007'")

    def discounts():
        terms = page.locator("#segment-table .total").all_text_contents()
        return sorted(float(each.partition("%")[0]) for each in terms)

    page.click("#list a:text('Oat milk')")
    for _ in "clicked", "reloaded":
        assert page.inner_text("#product-name").endswith("(007)")
        assert page.inner_text("#product-answer").startswith("The launch list: 3% off")
        assert set(discounts()) == {3} and not page.locator("#profit").is_visible()
        page.reload()
    page.click("#product-plans >> text=The tailored plan")
    assert discounts() == pytest.approx((100 * tailored["discount"]).sort().to_list(), abs=0.01)
    assert page.inner_text("#segment-table caption").startswith("The tailored plan")
    gains = numbers(page, "#segment-table tr:not(.unoffered) td:last-child")
    assert sum(gains) == pytest.approx(52 * tailored["gain"].sum(), abs=0.05)


def test_the_search_finds_any_product_and_says_why_it_is_left_out(listing, unfolded):
    out = listing(
        """insert into sku_plan (sku, name, status) values ('a/b#%', 'Crème brûlée', 'too new');
        insert into families values ('old', 'sku3');
        delete from unlisted_products;
        insert into unlisted_products values ('sku3', 'too few subscribers');
        delete from subscription_offers where sku = 'sku3';
        update segments set decision = 'no discount pays' where sku = 'sku3'"""
    )
    page = unfolded(write_page(out))
    choose(page, "BRULEE creme")
    page.reload()
    assert page.inner_text("#product-answer").startswith("Not planned. On sale for too few weeks")
    assert not page.locator("#product-detail").is_visible()
    choose(page, "old")
    answer = page.inner_text("#product-answer")
    assert "Every allowed discount would cost more" in answer
    assert "Not on the list. Too few would subscribe" in answer
    page.fill("#product-search", "caviar")
    assert page.inner_text("#product-matches") == "No product on this page matches."


def test_a_printout_has_the_warnings_once(edited, visit):
    page = visit(write_page(edited("insert into warnings values ('input', 'Mind the gap.')")))
    assert "Mind the gap." not in page.inner_text("main")
    page.emulate_media(media="print")
    assert page.inner_text("main").count("Mind the gap.") == 1
    page.evaluate("document.getElementById('warnings').open = true")
    assert page.inner_text("main").count("Mind the gap.") == 1


def test_long_names_that_begin_alike_can_be_told_apart_on_a_phone(listing, visit):
    out = listing("update launch_offers set name = repeat('Organic loaf ', 9) || sku")
    page = visit(write_page(out), 360)
    assert len(set(page.locator("#list a").all_inner_texts())) == 4
    cut_off = "cells => cells.some(each => each.scrollHeight > each.clientHeight + 1)"
    assert not page.locator("#list .product").evaluate_all(cut_off)


def test_commands_assumptions_and_other_measures_are_folded_away(shop, report, unfolded):
    page, offers = unfolded(report), query(shop.out, "from subscription_offers")
    changed = query(shop.out, "from offer_changes where change = 'changed'").height

    assert "subplan pilot --preview" in page.inner_text("#commands")
    assert numbers(page, "#tailored") == [round(52 * offers["gain_shown"].sum())]
    basis = page.inner_text("#basis")
    assert "Costs: assumed for 1 of 6" in basis
    assert "Shelf life: assumed by category for 2 planned SKUs" in basis
    assert changed and f" {changed} changed" in page.inner_text("#changes")


def test_subscribers_varying_prices_and_reasons_for_no_offer_are_shown(listing, unfolded):
    out = listing(
        """insert into subscriber_weeks values ('2025-06-16', 30, 31, 1), ('2025-06-23', 50, 24, 4);
        update sku_plan set price_varies = true,
            no_offer_reason = if(sku = '007', 'seasonal', null);
        delete from subscription_offers where sku = '007'
        """
    )
    page = unfolded(write_page(out))
    weeks = {"Active": [30, 50], "New": [31, 24], "Cancelled": [1, 4]}
    assert drawn(page, "subscriber-weeks") == weeks
    assert "% off" in (listed := page.inner_text("#list")) and not re.search(r"\d\.\d\d", listed)
    assert set(column(page, "Subscriber price")) == {"varies"}
    assert re.search(
        r"1\tIt sells in only a part of the year.*\nOat milk", page.inner_text("#input")
    )


def test_the_replay_and_promotion_weeks_are_shown_and_no_zero_has_a_sign(edited, unfolded):
    out = edited(
        """insert into backtest_cash (policy, category, planned_on, weeks, skus, promised_gain,
            replayed_gain, gain_error)
        values ('launch list', 'a', '2025-05-05', 8, 2, 4, 3, 0.3),
            ('launch list', 'b', '2025-05-05', 8, 1, 2, 1.5, 0.4),
            ('flat 5%', 'a', '2025-05-05', 8, 2, -0.001, -0.001, 0.1);
        update subscription_offers set gain_without_extra_volume = -0.00001;
        delete from promotion_weeks;
        insert into promotion_weeks values ('007', '2025-06-16', 'prices', 0.2)"""
    )
    page = unfolded(write_page(out))
    assert "earned 4.50 ± 0.50 a week, where it promised 6.00" in page.inner_text("#replay")
    assert "Flat 5%\t0.00\t0.00" in page.inner_text("#cash")
    assert set(column(page, "And nobody buys extra")) == {"0.00"}
    assert not re.search(r"[-−]0\.00\b", page.inner_text("main"))

    choose(page, "007")
    sold = query(out, "from weekly_demand where sku = '007' order by week_start")["units"].to_list()
    demand = drawn(page, "demand")
    assert demand["Sold on promotion"][-3:] == [None, sold[-2], None]
    assert demand["Sold"] == [*sold[:-2], None, sold[-1]]


def test_a_pilots_report_opens_with_its_arms_progress_and_result(pilot_out, unfolded):
    page = unfolded(write_page(pilot_out))
    arms = query(pilot_out, "from pilot_arms order by arm")
    cost = -query(pilot_out, "from runs order by finished_at")["gain_shown"][0]

    assert page.inner_text("h1") == "Wait for the pilot"
    reason = page.inner_text("#reason")
    assert "until 8 September 2025" in reason and f"expected to cost {cost:.2f} a week" in reason
    text = page.inner_text("#pilot")
    assert "2 of 12 weeks are complete" in text
    assert numbers(page, "#pilot td:nth-child(2)") == arms["customers"].to_list()
    assert "45% off" in text and "too early to tell" in text
    assert is_on_the_first_screen(page, "#pilot") and not page.locator("#sources").count()
    assert "--launch-list" not in page.inner_text("#commands")
    assert (
        unfolded(write_page(pilot_out), 360).evaluate("document.documentElement.scrollWidth") == 360
    )


def test_a_scenario_says_what_was_changed_and_how_it_differs(scenario_out, unfolded):
    page = unfolded(write_page(scenario_out))
    run = query(scenario_out, "from runs").row(0, named=True)

    assert page.inner_text("h1").startswith("Scenario “keen”, not the nightly plan")
    assert set(page.locator("#scenario li").all_text_contents()) == {
        "popularity from 0.5 to 0.9",
        "min_gain from 1000.0 to 0.0",
    }
    assert f"{run['offers']} new, 0 changed, 0 dropped" in page.inner_text("#scenario")
    before, offers, both, products, launch = numbers(page, "#against td:last-child")
    assert (before, offers, products) == (0, both, 2)
    assert offers == pytest.approx(run["gain_shown"], abs=0.01)
    assert launch == round(52 * query(scenario_out, "from launch_offers")["gain"].sum())
    assert is_on_the_first_screen(page, "#against")


def test_offers_can_be_filtered_by_category_and_by_paying_in_every_case(edited, unfolded):
    out = edited("update subscription_offers set pays_in_every_case = segment = 'regular'")
    page, offers = unfolded(write_page(out)), query(out, "from subscription_offers")

    page.select_option("#offer-category", label="No category")
    assert column(page, "Category") == [""] * offers["category"].null_count()
    page.select_option("#offer-category", label="Dairy")
    assert column(page, "Category") == ["Dairy"] * offers.filter(sku="007").height
    page.select_option("#offer-category", label="<b>Deli</b>")
    page.check("#offer-safe")
    assert column(page, "Buyer group") == ["regular"] * 2
    page.select_option("#offer-category", label="All categories")
    assert column(page, "Buyer group") == ["regular"] * 6


def test_offers_can_be_searched_sorted_and_paged(shop, report, unfolded):
    page = unfolded(report)
    offers = query(shop.out, "from subscription_offers order by gain desc")
    gains = [f"{gain:.2f}" for gain in offers["gain"]]

    assert column(page, "Gain a week, if all see it") == gains[:12]
    page.click("#later")
    assert column(page, "Gain a week, if all see it") == gains[12:24]
    page.click("#offer-table >> text=Customers")
    page.click("#offer-table >> text=Customers")
    assert column(page, "Customers") == [str(n) for n in offers["customers"].sort()[:12]]
    page.fill("#offer-search", "MILK oat")
    assert column(page, "Category") == ["Dairy"] * offers.filter(sku="007").height
    page.fill("#offer-search", "caviar")
    assert page.inner_text("#offer-count") == "No offer in this table matches."


def test_choosing_a_product_draws_its_published_figures(shop, report, unfolded):
    page = unfolded(report)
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
    days, coming = published("daily_forecast", "day").head(14), drawn(page, "coming")
    assert coming["Expected in all"] == pytest.approx(days["expected_units"].to_list(), abs=0.006)
    assert coming["Known"] == pytest.approx(days["known_units"].to_list(), abs=0.006)
    assert page.locator("#product-facts .assumed").count() == 3


def test_categories_and_backtest_show_the_published_figures(shop, report, unfolded):
    page = unfolded(report)
    waste = query(
        shop.out, "select 52 * sum(expected_waste_units * unit_cost) from sku_plan"
    ).item()
    assert sum(numbers(page, "#waste .number")) == pytest.approx(waste, abs=2)
    covered = query(shop.out, "from backtest_stock where rule = 'calibrated'")["weeks_covered"]
    assert f"{covered.item():.1%}" in page.inner_text("#backtest tr.total")
    rate = "select actual_purchases / customer_weeks from backtest_segments where segment ^@ 'all'"
    happened = drawn(page, "calibration")["Happened"][-1]
    assert happened == pytest.approx(query(shop.out, rate).item(), 1e-4)
    assert "quantity is zero" in page.inner_text("#input")


def test_names_stay_text(shop, report, unfolded):
    page = unfolded(report)
    for sku in shop.names:
        choose(page, sku)
    page.fill("#offer-search", "sku0")

    assert page.text_content("#offer-table a") == shop.names["sku0"]
    assert shop.names["sku0"] in page.text_content("#changes")
    assert column(page, "Category")[0] == "<b>Deli</b>"
    assert page.title().startswith("Subscription plan")
    assert page.locator("img, main script").count() == 0


def test_long_names_need_no_sideways_scrolling_on_a_phone_a_laptop_or_paper(edited, unfolded):
    long = "set name = repeat('W', 300), category = repeat('M', 200)"
    report = write_page(
        edited(
            f"update subscription_offers {long}; update sku_plan {long};"
            f"update launch_offers {long}; update offer_changes set name = repeat('W', 300)"
        )
    )
    overflowing = """[document.documentElement, ...document.querySelectorAll('article, .scrolls')]
        .filter(box => box.scrollWidth > box.clientWidth).map(box => box.outerHTML.slice(0, 80))"""
    for width, media in (360, "screen"), (1280, "screen"), (720, "print"):
        page = unfolded(report, width)
        page.emulate_media(media=media)
        assert page.evaluate(overflowing) == [], width


def test_the_papers_model_has_a_report_without_a_backtest(paper_out, unfolded):
    page = unfolded(write_page(paper_out))
    assert "under the paper’s assumptions" in page.inner_text("header")
    assert not page.locator("#changes").count()
    assert "no backtest" in page.inner_text("#backtest")
    assert drawn(page, "profit")


def test_a_run_without_offers_says_why(offerless_out, unfolded):
    page = unfolded(write_page(offerless_out))
    assert page.inner_text("h1") == "Do not bother with subscriptions"
    assert "no more than min_gain" in page.inner_text("#why")
    assert "frequent (no offer)" in drawn(page, "profit")


def test_a_run_that_plans_nothing_says_why(tmp_path, unfolded):
    page = unfolded(write_page(plan(tmp_path, mixed_shop(skus=2), min_weekly_buyers=1000)))
    assert "2\tToo few buyers a week" in page.inner_text("#why")


@pytest.mark.long
def test_70000_planned_skus_stay_under_10_mb_and_say_what_is_left_out(edited, unfolded):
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
        + "update runs set gain = 11667 * gain, skus_sold = 11667 * skus_sold;"
    )
    report = write_page(out)
    page = unfolded(report)

    assert report.stat().st_size < 10_000_000
    assert "1,000 of the 70,002 planned" in page.inner_text("#products-left-out")
    shown = page.inner_text("#offer-count").split(" of ")[1]
    assert f"the {shown} best of" in page.inner_text("#offers-left-out")
