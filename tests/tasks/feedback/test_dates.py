"""A run uses no state from after its date, and damages none."""

import shutil
from dataclasses import replace
from datetime import timedelta

import polars as pl
import pytest
from output.publishers import edit
from shops import AS_OF, WithoutReport, mixed_shop, settings_for
from support import query

from subplan.flows.nightly import plan_offers
from subplan.tasks.errors import InputError
from subplan.tasks.ingest.change_pilots import change_pilots
from subplan.tasks.ingest.load import load
from subplan.tasks.ingest.pilots import start_pilot
from subplan.tasks.ingest.recall_previous_run import recall_previous_run
from subplan.tasks.planning.models import CalibratedModel

LINES = mixed_shop(skus=2, weeks=20)
WEEK_BEFORE = AS_OF - timedelta(weeks=1)


def run(folder, as_of, lines=LINES, change=None, **settings):
    return plan_offers(WithoutReport(), settings_for(folder, lines, **settings), as_of, change).out


@pytest.fixture(scope="module")
def piloted(tmp_path_factory):
    """A run a week before AS_OF, and a pilot that starts on it."""
    run(folder := tmp_path_factory.mktemp("dates"), WEEK_BEFORE)
    first = query(folder / "subplan.duckdb", "from customer_offers")
    return run(folder, AS_OF, change=start_pilot), first


@pytest.fixture
def out(piloted, tmp_path):
    return shutil.copy(piloted[0], tmp_path / "subplan.duckdb")


def listed_on(out, day):
    return query(
        out,
        """select customer_id, sku, discount, cadence_weeks from customer_offer_history
        where listed_from <= $1 and coalesce(listed_until > $1, true) order by all""",
        [day],
    )


def terms(offers):
    return offers.select("customer_id", "sku", "discount", "cadence_weeks").sort(pl.all())


@pytest.mark.parametrize(
    ("as_of", "advice"), [(WEEK_BEFORE, "To look back"), (None, "check that the export is whole")]
)
def test_an_earlier_date_or_an_export_that_went_back_is_refused(out, as_of, advice):
    before = out.read_bytes()
    with pytest.raises(InputError, match=advice):
        run(out.parent, as_of, LINES.filter(pl.col("ordered_at") < WEEK_BEFORE))
    assert out.read_bytes() == before


def test_a_rerun_replaces_its_own_days_list_and_no_other(piloted, out):
    history = query(out, "from customer_offer_history order by all")
    run(out.parent, AS_OF, offers_per_customer=1)
    assert listed_on(out, AS_OF).equals(terms(query(out, "from customer_offers")))
    assert listed_on(out, AS_OF - timedelta(days=1)).equals(terms(piloted[1]))
    assert not query(out, "from customer_offer_history order by all").equals(history)
    run(out.parent, AS_OF)
    assert query(out, "from customer_offer_history order by all").equals(history)


def test_a_run_for_a_day_still_to_come_does_not_block_the_nights_before(out):
    edit(out, "delete from pilots")
    edit(out, f"update runs set started_at = '{WEEK_BEFORE}' where as_of = '{AS_OF}'")
    day = WEEK_BEFORE + timedelta(days=1)
    run(out.parent, day)
    assert set(query(out, "from offer_changes")["change"]) == {"new"}
    assert listed_on(out, AS_OF).equals(terms(query(out, "from customer_offers")))


def test_looking_back_as_a_backtest_does_recalls_nothing_later(out):
    model = CalibratedModel(settings_for(out.parent, LINES))
    shop = load(model, WEEK_BEFORE, out.parent / "work")
    assert not any(table.rows for table in recall_previous_run(shop, model).tables.values())
    assert not change_pilots(shop, model.settings, None).known
    today = replace(shop, store=replace(shop.store, as_of=AS_OF))
    assert recall_previous_run(today, model).offers.rows
    assert change_pilots(today, model.settings, None).running
