"""The reference pages are up to date, and the documented queries answer."""

import re
import runpy
import shutil
from contextlib import chdir
from pathlib import Path

import duckdb
import pytest

from subplan.flows.nightly import plan_offers
from subplan.flows.running.direct import DirectRunner
from subplan.flows.serving.form import Changes, scenario_settings
from subplan.tasks.settings import load_settings

ROOT = Path(__file__).parents[1]
README = ROOT / "README.md"
QUERIES = re.findall(
    r"^### ([^\n]+)$.*?^```sql$(.*?)^```$",
    (ROOT / "docs/tables.md").read_text("utf-8"),
    re.DOTALL | re.MULTILINE,
)


def test_the_reference_pages_are_up_to_date():
    for name, text in runpy.run_path(ROOT / "docs/generate.py")["pages"]().items():
        assert (ROOT / "docs" / name).read_text("utf-8") == text, "run `make docs`"


@pytest.fixture(scope="module")
def shop(tmp_path_factory):
    """The example shop with one bad row, after two different runs and a what-if."""
    folder = shutil.copytree(ROOT / "examples", tmp_path_factory.mktemp("docs") / "shop")
    with chdir(folder):
        with Path("orders.csv").open("a") as orders:
            orders.write("cut,short\n")
        plan_offers(DirectRunner(), load_settings(discounts=[0.03]))
        settings = load_settings(change_threshold=0)
        plan_offers(DirectRunner(), settings)
        plan_offers(DirectRunner(), scenario_settings(settings, "draft", Changes(popularity=0.2)))
    return folder


@pytest.mark.parametrize(("title", "sql"), QUERIES, ids=[title for title, _ in QUERIES])
def test_each_query_has_an_answer(shop, title, sql):
    with chdir(shop), duckdb.connect("subplan.duckdb", read_only=True) as connection:
        assert connection.execute(sql).fetchall()


def test_the_readmes_notebook_example_runs(shop, capsys):
    (code,) = re.findall(r"^```python$(.*?)^```$", README.read_text("utf-8"), re.DOTALL | re.M)
    with chdir(shop):
        Path("orders.csv").write_bytes((ROOT / "examples/orders.csv").read_bytes())
        exec(code, {})
    said = capsys.readouterr().out
    assert said.startswith("Run a pilot first") and "Sourdough" in said and "order_up_to" in said


def test_every_link_leads_somewhere_and_the_readme_lists_every_page():
    pages, broken = sorted((ROOT / "docs").glob("*.md")), []
    for page in README, *pages:
        for file, part in re.findall(
            r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")
        ):
            target = page.parent / file if file else page
            if not target.exists() or (part and part not in anchors(target)):
                broken.append((page.name, file, part))
    assert not broken
    assert [each for each in pages if f"(docs/{each.name})" not in README.read_text("utf-8")] == []


def anchors(page):
    headings = re.findall(r"^#+ (.+)", page.read_text("utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings}


def test_no_query_is_left_out():
    assert len(QUERIES) == (ROOT / "docs/tables.md").read_text("utf-8").count("```sql") >= 10
