"""Where the report goes, and what it must not hold."""

import re

import pytest
from support import subplan

from subplan.tasks.errors import InputError
from subplan.tasks.report.page import write_page


def test_the_command_writes_beside_the_result_and_replaces_its_own_report(edited, tmp_path):
    page = write_page(out := edited())
    page.write_bytes(page.read_bytes()[:600])

    assert subplan("report", "--out", out).returncode == 0
    assert page.read_text().endswith("</html>")
    assert sorted(file.name for file in tmp_path.iterdir()) == ["result.duckdb", "result.html"]


def test_someone_elses_page_is_left_alone_unless_it_is_named(edited, tmp_path):
    out, theirs = edited(), tmp_path / "result.html"
    theirs.write_text("<html>Our shop</html>")

    assert write_page(out) == tmp_path / "result.report.html"
    (tmp_path / "result.report.html").write_text("Ours too")
    with pytest.raises(InputError, match="not subplan's reports"):
        write_page(out)
    assert theirs.read_text() == "<html>Our shop</html>"
    assert "Subscription plan" in write_page(out, theirs).read_text()


def test_data_is_never_overwritten(shop, edited, tmp_path):
    out, orders = edited(), shop.out.with_name("orders.parquet")
    (link := tmp_path / "link.html").symlink_to(out)
    (settings := tmp_path / "subplan.toml").write_text("popularity = 0.4")
    before = out.read_bytes(), orders.read_bytes()
    refusals = {
        out: "is a DuckDB file",
        link: "is a DuckDB file",
        orders: "one of the run's inputs",
        settings: "is not a web page",
        tmp_path: "is a folder",
        out / "page.html": "Cannot write",
    }
    for page, refusal in refusals.items():
        with pytest.raises(InputError, match=refusal):
            write_page(out, page)
    assert (out.read_bytes(), orders.read_bytes()) == before


def test_files_without_a_plan_are_refused(edited, tmp_path):
    (text := tmp_path / "notes.duckdb").write_text("not a database")
    for out in tmp_path / "missing.duckdb", text, edited("delete from runs"):
        with pytest.raises(InputError, match=re.escape(out.name)):
            write_page(out)
    assert not list(tmp_path.glob("*.html"))


def test_no_customer_is_identified_even_by_a_warning(shop, edited):
    out = edited(
        """insert into warnings values
        ('input', '3 rows are unreadable, such as a.csv, line 9: unreadable quantity ''c00001''.'),
        ('input', 'The status ''c00002'' doesn''t cancel the shop''s orders.')"""
    )
    html = write_page(out).read_text()

    assert {"c00001", "c00002"} <= shop.customers
    assert not shop.customers & set(re.findall(r"\bc\d{5}\b", html))
    assert "3 rows are unreadable, such as a.csv, line 9: unreadable quantity …." in html
    assert "The status … doesn&#39;t cancel the shop&#39;s orders." in html


def test_a_measured_figure_shows_its_observations(edited):
    measured = "set source = 'measured', observations = 1234 where name = 'monthly_churn'"
    html = write_page(edited(f"update assumptions {measured}")).read_text()
    assert re.search(r'Churn: [^<]*<b class="measured">measured</b> on 1,234 observations', html)
    assert re.search(r'Extra volume: [^<]*<b class="assumed">', html)


@pytest.mark.parametrize(("age", "shown"), [(0, "the full backtest"), (7, "the nightly check")])
def test_the_full_backtest_is_shown_until_a_nightly_one_is_newer(edited, age, shown):
    full = f"select * replace ('full' as kind, as_of - {age} as as_of) from backtest_stock"
    assert f"by {shown}" in write_page(edited(f"insert into backtest_stock {full}")).read_text()
