"""`subplan run` and `subplan demo`, as a user types them."""

import shutil
from pathlib import Path

import pytest
from support import query, subplan

from subplan.tasks.reading.demo import refuse_a_shops_result
from subplan.tasks.settings import Settings

EXAMPLES = Path(__file__).parents[2] / "examples"


@pytest.fixture(scope="module")
def example(tmp_path_factory):
    folder = shutil.copytree(EXAMPLES, tmp_path_factory.mktemp("o'shop [1]") / "a=b")
    result = subplan("run", "--direct", cwd=folder, env={"PYTHONPROFILEIMPORTTIME": "1"})
    assert result.returncode == 0, result.stderr[-2000:]
    return folder, result


def test_example_runs_from_its_settings_file(example):
    folder, result = example
    for expected in ("Read 4,833 order lines", "Planned 8 of 8", "Sourdough loaf", "(assumed)"):
        assert expected in result.stdout
    assert query(folder / "subplan.duckdb", "from subscription_offers").height > 10


def test_the_summary_opens_with_the_answer_and_fits_a_screen(example):
    lines = example[1].stdout.strip().splitlines()
    assert lines[0] == "Run a pilot first."
    assert sum(1 + len(line.rstrip()) // 81 for line in lines) <= 30


def test_direct_does_not_import_prefect(example):
    imported = {line.rpartition("|")[2].strip() for line in example[1].stderr.splitlines()}
    assert "duckdb" in imported and "prefect" not in imported


@pytest.mark.parametrize(
    ("arguments", "contents", "message"),
    [
        (["missing.csv"], "", "missing.csv"),
        (["bad.csv"], "customer_id,ordered_at\n1,2025-01-01\n", "sku"),
        (["bad.csv"], "customer_id,sku,ordered_at\n", "history is empty"),
        (["--as-of", "2030-01-01"], "", "as-of"),
        (["--set", "discounts=5,10"], "", "0.05 is 5% off"),
    ],
)
def test_bad_input_is_explained_and_leaves_the_last_result(example, arguments, contents, message):
    folder, _ = example
    (folder / "bad.csv").write_text(contents)
    before = (folder / "subplan.duckdb").read_bytes()
    result = subplan("run", *arguments, "--direct", cwd=folder)
    assert result.returncode == 2 and message in result.stderr
    assert "Traceback" not in result.stderr
    assert (folder / "subplan.duckdb").read_bytes() == before


def test_the_demo_leaves_a_shops_result_alone(example):
    folder, _ = example
    before = (folder / "subplan.duckdb").read_bytes()
    result = subplan("demo", "--direct", cwd=folder)
    assert result.returncode == 2 and "--out demo.duckdb" in result.stderr
    assert (folder / "subplan.duckdb").read_bytes() == before


@pytest.mark.slow
def test_demo_plans_the_real_orders(tmp_path):
    result = subplan("demo", "--direct", cwd=tmp_path)
    assert result.returncode == 0, result.stderr
    for expected in ("1,469,307 order lines", "84.51°", "Produce 35% margin, 7 days"):
        assert expected in result.stdout
    medians = query(
        tmp_path / "subplan.duckdb",
        "select category, median(discount) from subscription_offers group by category",
    )
    by_category = dict(medians.iter_rows())
    # The shorter the life, the more waste there is to save.
    assert by_category["Meat and fish"] > by_category["Produce"] > by_category["Long-life"]
    # Its own result may be replaced.
    refuse_a_shops_result(Settings(out=tmp_path / "subplan.duckdb"))
