"""Time and peak memory of publishing a large customer_segments, under a memory limit.

.venv/bin/python benchmarks/publish.py [ROWS] [MEMORY_LIMIT]
"""

import resource
import subprocess
import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

from subplan.tasks.ingest.load import load
from subplan.tasks.planning.models import choose_model
from subplan.tasks.publishing.publish import publish_tables
from subplan.tasks.publishing.results import CheckedTables
from subplan.tasks.settings import load_settings
from subplan.tasks.store.tables import Part, Table

EXAMPLE = Path(__file__).parents[1] / "examples" / "subplan.toml"
# In a process of its own, so that the peak memory is that of publishing.
GENERATE = """
import duckdb, sys
duckdb.execute('''set enable_progress_bar = false; copy (
    select 'sku-' || i // 2500 as sku, 'customer-' || hash(i) % 1000000 as customer_id,
        ['rare', 'one-time', 'lapsed', 'regular'][1 + (hash(i, 1) % 4)::int] as segment
    from range($1) as numbers (i)
) to $2 (compression lz4_raw)''', [int(sys.argv[1]), sys.argv[2]])"""


def main(rows: str = "50000000", memory_limit: str = "1GB") -> None:
    with TemporaryDirectory() as scratch:
        out = Path(scratch) / "subplan.duckdb"
        settings = load_settings(EXAMPLE, out=out, memory_limit=memory_limit)
        store = load(choose_model(settings), None, Path(scratch) / "work").store
        file = store.folder / "generated.parquet"
        subprocess.run([sys.executable, "-c", GENERATE, rows, file], check=True)
        table = Table("customer_segments", (Part(file, int(rows)),))
        for what, only in ("a run", None), ("a backtest, which copies the table", ()):
            wall, cpu = time.perf_counter(), time.process_time()
            publish_tables(CheckedTables(store, {table.name: table}), None, settings, only)
            print(
                f"Publishing {what}: {time.perf_counter() - wall:.1f} s, "
                f"{time.process_time() - cpu:.1f} s of CPU, {out.stat().st_size / 1e6:.0f} MB, "
                f"peak memory {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3:.0f} MB"
            )


if __name__ == "__main__":
    main(*sys.argv[1:])
