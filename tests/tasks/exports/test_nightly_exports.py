"""Which runs write the shop's exports."""

import shutil
from contextlib import nullcontext
from pathlib import Path

import polars as pl
import pytest
from support import query

from subplan.flows.backtest import backtest_forecasts
from subplan.flows.nightly import plan_offers
from subplan.flows.pilot import run_pilot
from subplan.flows.running.direct import DirectRunner
from subplan.tasks.errors import InputError, RunError
from subplan.tasks.ingest.pilots import start_pilot, stop_pilot
from subplan.tasks.settings import load_settings

EXAMPLES = Path(__file__).parents[3] / "examples"


@pytest.fixture
def folder(tmp_path):
    """The example shop. The tests run from another folder."""
    shop = shutil.copytree(EXAMPLES, tmp_path / "shop")
    text = (shop / "subplan.toml").read_text()
    entry = '[[exports]]\nto = "handover/mailing.csv"\ntable = "mailing"\n'
    (shop / "subplan.toml").write_text(f'out = "subplan.duckdb"\n{text}\n{entry}')
    return shop


@pytest.mark.long
def test_trials_write_none_and_a_pilots_start_and_stop_do(folder):
    run, config, mailing = DirectRunner(), folder / "subplan.toml", folder / "handover/mailing.csv"
    settings = load_settings(config)

    def mailed():
        return set(pl.read_csv(mailing, infer_schema=False)["customer_id"])

    run_pilot(run, settings, change=start_pilot, keep=False)
    plan_offers(run, load_settings(config, out=folder / "subplan.scenario-a.duckdb"))
    backtest_forecasts(run, settings)
    assert not mailing.parent.exists()

    run_pilot(run, settings, change=start_pilot)
    control = set(query(settings.out, "from pilot_customers where arm = 0")["customer_id"])
    assert control and mailed() and not control & mailed()
    run_pilot(run, settings, change=stop_pilot)
    assert control <= mailed()


def test_a_bad_entry_stops_the_run_before_it_starts_and_a_failure_after_it_published(folder):
    settings, blocker = load_settings(folder / "subplan.toml"), folder / "handover"
    blocker.touch()
    with pytest.raises(InputError, match="is a file, not a folder"):
        plan_offers(DirectRunner(), settings)
    assert not settings.out.exists()

    def blocking_meanwhile(title):
        if title == "Publish":
            blocker.touch()
        return nullcontext()

    blocker.unlink()
    with pytest.raises(RunError, match="is published all the same"):
        plan_offers(DirectRunner(blocking_meanwhile), settings)
    assert query(settings.out, "from subscription_offers").height
    assert settings.out.with_suffix(".html").exists()
