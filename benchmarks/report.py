"""Size and speed of the report on a generated shop: `python benchmarks/report.py [SKUS]`.

`python benchmarks/report.py --picture` retakes docs/images/report.png from the demo instead.
Both need Chromium on PATH.
"""

import shutil
import subprocess
import sys
from collections.abc import Iterator
from contextlib import chdir, contextmanager
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from timeit import repeat

import numpy as np
import polars as pl
from playwright.sync_api import Page, sync_playwright

from subplan.tasks.report.page import write_page
from subplan.tasks.report.result import read_result

TARGET_MEGABYTES, TARGET_SECONDS = 10, 2
SKUS, BUYERS_PER_SKU, WEEKS = 70_000, 6, 52
REPEATS = 5
PICTURE = Path(__file__).parents[1] / "docs/images/report.png"


def subplan(*arguments: object) -> None:
    command = [Path(sys.executable).with_name("subplan"), *map(str, arguments), "--direct"]
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)


@contextmanager
def laptop() -> Iterator[Page]:
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        yield browser.new_page(viewport={"width": 1280, "height": 720})


def plan_shop(folder: Path, skus: int) -> Path:
    """Every SKU is planned, and has a few buyers with habits from rare to weekly."""
    random = np.random.default_rng(0)
    habit = random.uniform(0.05, 0.7, (skus * BUYERS_PER_SKU, 1))
    buyer, week = np.nonzero(random.random((len(habit), WEEKS), dtype=np.float32) < habit)
    first_sku = 4_000_000_000_000
    orders = {
        "customer_id": buyer % 50_000,
        "sku": first_sku + buyer // BUYERS_PER_SKU,
        "ordered_at": np.datetime64("2024-01-01") + 7 * week + buyer % 7,
    }
    products = {
        "sku": first_sku + np.arange(skus),
        "name": [f"Organic wholemeal product no. {number}, 500 g" for number in range(skus)],
        "category": [f"Category {number % 40}" for number in range(skus)],
        "price": random.uniform(1, 9, skus).round(2),
    }
    for name, table in ("orders", orders), ("products", products):
        pl.DataFrame(table).write_parquet(folder / f"{name}.parquet")
    out = folder / "subplan.duckdb"
    files = folder / "orders.parquet", "--products", folder / "products.parquet", "--out", out
    subplan("run", *files, "--set", "min_weekly_buyers=0.1")
    return out


def seconds_to_open(report: Path) -> float:
    """From the start of navigation to the first frame after every chart is drawn."""
    with laptop() as page:
        page.goto(report.as_uri())
        frame = "new Promise(done => requestAnimationFrame(() => done(performance.now())))"
        return page.evaluate(frame) / 1000


def measure(folder: Path, skus: int) -> int:
    out = plan_shop(folder, skus)
    with read_result(out) as result:
        print(f"{result.run['skus_planned']:,} planned SKUs, {result.run['offers']:,} offers")
    writing = repeat(lambda: write_page(out), number=1, repeat=REPEATS)
    report = out.with_suffix(".html")
    megabytes = report.stat().st_size / 1e6
    opening = median(seconds_to_open(report) for _ in range(REPEATS))
    print(f"Writing {writing[0]:6.2f} s at first, {median(writing):.2f} s as median of {REPEATS}")
    print(f"Size    {megabytes:6.2f} MB, against a target of {TARGET_MEGABYTES}")
    print(f"Opening {opening:6.2f} s as median of {REPEATS}, against a target of {TARGET_SECONDS}")
    return 0 if megabytes < TARGET_MEGABYTES and opening < TARGET_SECONDS else 1


def take_picture(folder: Path) -> int:
    with chdir(folder):
        subplan("demo")
    with laptop() as page:
        page.set_viewport_size({"width": 1280, "height": 1000})
        page.goto((folder / "subplan.html").as_uri())
        page.screenshot(path=PICTURE)
    print(f"Wrote {PICTURE}")
    return 0


def main(argument: str = str(SKUS)) -> int:
    with TemporaryDirectory() as scratch:
        folder = Path(scratch)
        return take_picture(folder) if argument == "--picture" else measure(folder, int(argument))


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
