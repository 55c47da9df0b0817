"""Write the fixture of today's output format: two runs and a backtest of the example shop.

    .venv/bin/python tests/tasks/output/freeze_format.py

Once a format is released its fixture must not change, since it stands for users' files.
"""

import gzip
import shutil
from contextlib import chdir
from datetime import timedelta
from pathlib import Path
from tempfile import TemporaryDirectory

from subplan.flows.backtest import backtest_forecasts
from subplan.flows.nightly import plan_offers
from subplan.flows.running.direct import DirectRunner
from subplan.tasks.output.previous import last_as_of
from subplan.tasks.settings import load_settings
from subplan.tasks.store.catalogue import FORMAT_VERSION

HERE = Path(__file__).resolve().parent

if __name__ == "__main__":
    with TemporaryDirectory() as scratch, chdir(scratch):
        # A copy, so that the file records no path of this machine.
        shutil.copytree(HERE.parents[2] / "examples", ".", dirs_exist_ok=True)
        settings = load_settings(out="frozen.duckdb")
        trial = load_settings(out="trial.duckdb")
        plan_offers(DirectRunner(), trial)
        plan_offers(DirectRunner(), settings, last_as_of(trial) - timedelta(weeks=1))
        plan_offers(DirectRunner(), settings)
        backtest_forecasts(DirectRunner(), settings)
        fixture = HERE / f"format-{FORMAT_VERSION}.duckdb.gz"
        fixture.write_bytes(gzip.compress(settings.out.read_bytes(), mtime=0))
    print(f"Wrote {fixture}, {fixture.stat().st_size:,} bytes")
