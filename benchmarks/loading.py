"""Reading clean orders against a bare typed `read_csv`. Target: at most twice its time.

python benchmarks/loading.py [--copies 10] [--repeats 3]
"""

import argparse
import os
import tempfile
import time
from collections import defaultdict
from collections.abc import Callable
from pathlib import Path

from inputs import copied_orders

from subplan.tasks.reading import read_orders
from subplan.tasks.settings import Settings
from subplan.tasks.store.database import connect, literal

TYPES = {"order_id": "varchar", "customer_id": "varchar", "sku": "varchar"}
TYPES |= {"ordered_at": "timestamp", "quantity": "double", "line_total": "double"}
BARE = "bare read_csv into a table"


def read_bare(file: Path) -> None:
    with connect() as connection:
        connection.execute(
            f"create table lines as from read_csv({literal(file)}, columns = {TYPES}, "
            "header = true, auto_detect = false)"
        )


def read(file: Path, cache: Path | None) -> None:
    with tempfile.TemporaryDirectory() as work:
        read_orders(Settings(orders=[str(file)]), None, Path(work), cache)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--copies", type=int, default=10, help="1.47 million lines each")
    parser.add_argument("--repeats", type=int, default=3)
    arguments = parser.parse_args()
    parquet, csv = copied_orders(arguments.copies), copied_orders(arguments.copies, "csv")
    times: dict[str, list[tuple[float, float]]] = defaultdict(list)
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        cases: dict[str, Callable[[Path], None]] = {
            BARE: lambda _: read_bare(csv),
            "CSV": lambda cache: read(csv, cache),
            "CSV again, from the cache": lambda cache: read(csv, cache),
            "Parquet": lambda cache: read(parquet, cache),
        }
        # The cases take turns, so that a busy moment does not fall on one alone.
        for repeat in range(arguments.repeats):
            for name, case in cases.items():
                wall, cpu = time.perf_counter(), time.process_time()
                case(folder / f"cache-{repeat}")
                times[name].append((time.perf_counter() - wall, time.process_time() - cpu))
    print(f"{arguments.copies} copies, {os.cpu_count()} cores, best of {arguments.repeats}")
    bare_wall, bare_cpu = min(times[BARE])
    for name, measured in times.items():
        wall, cpu = min(measured)
        print(
            f"{name:<28}{wall:6.2f} s ({wall / bare_wall:.2f}x)"
            f"{cpu:8.2f} s of CPU ({cpu / bare_cpu:.2f}x)"
        )


if __name__ == "__main__":
    main()
