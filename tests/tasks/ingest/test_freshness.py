"""A scheduled run refuses an export that is old, cut short or doubled."""

import shutil
from datetime import UTC, datetime, timedelta

import polars as pl
import pytest
from shops import AS_OF, mixed_shop, plan, settings_for

from subplan.flows.nightly import plan_offers
from subplan.flows.running.direct import DirectRunner
from subplan.tasks.errors import InputError
from subplan.tasks.ingest.check_freshness import check_freshness
from subplan.tasks.ingest.load import load
from subplan.tasks.planning.models import choose_model

DAY = pl.col("ordered_at")
CUSTOMER = pl.col("customer_id").str.slice(1).cast(int)


@pytest.fixture(scope="module")
def last_night(tmp_path_factory):
    """A plan made ten days ago, from the orders that were known then."""
    then = datetime.now(UTC).date() - timedelta(days=10)
    return plan(tmp_path_factory.mktemp("night"), ending(1), as_of=then)


@pytest.fixture
def out(last_night, tmp_path):
    return shutil.copy(last_night, tmp_path / "subplan.duckdb")


def ending(days_ago, keep=True):
    """The orders of the fixture `out`, moved so that the newest is that old."""
    shift = datetime.now(UTC).date() - AS_OF - timedelta(days=days_ago - 1)
    return mixed_shop(skus=3, customers=200, weeks=20).filter(keep).with_columns(DAY + shift)


def check(out, lines, **settings):
    settings = settings_for(out.parent, lines, **settings)
    check_freshness(load(choose_model(settings), None, out.parent / "work"), settings, refuse=True)


@pytest.mark.parametrize(
    ("days_ago", "keep", "reason", "lenient"),
    [
        (3, True, "stale: the newest is from .*, 3 days ago", {"max_order_age_days": 3}),
        (
            1,
            (AS_OF - timedelta(weeks=1) > DAY) | (CUSTOMER < 60),
            "collapsed: the last week has",
            {"min_volume_share": 0.1},
        ),
        (1, CUSTOMER < 60, "collapsed: the export has", {"min_volume_share": 0.1}),
        (
            1,
            AS_OF - timedelta(weeks=8) <= DAY,
            "collapsed: the export has",
            {"min_volume_share": 0.1},
        ),
    ],
    ids=["old", "lost its end", "lost most customers", "lost its beginning"],
)
def test_each_fault_is_named_and_has_its_setting(out, days_ago, keep, reason, lenient):
    with pytest.raises(InputError, match=reason):
        check(out, ending(days_ago, keep))
    check(out, ending(days_ago, keep), **lenient)


def test_a_longer_export_is_no_jump(out):
    lines = ending(1)
    check(
        out, pl.concat([lines, *(lines.with_columns(DAY - timedelta(weeks=n)) for n in (20, 40))])
    )


def test_a_swollen_export_is_refused_and_the_mended_one_is_not(out):
    swollen = pl.concat(ending(1).with_columns(pl.col("customer_id") + tail) for tail in "abc")
    with pytest.raises(InputError, match=r"jumped: the export has .* for the same days"):
        check(out, swollen)
    plan_offers(DirectRunner(), settings_for(out.parent, swollen), refuse_stale=False)
    check(out, ending(1))
    with pytest.raises(InputError, match="collapsed"):
        check(out, ending(1, CUSTOMER < 60))


def test_a_run_by_hand_only_warns(out):
    settings, before = settings_for(out.parent, ending(9)), out.read_bytes()
    with pytest.raises(InputError, match="The last run's offers stay"):
        plan_offers(DirectRunner(), settings, refuse_stale=True)
    assert out.read_bytes() == before
    summary = plan_offers(DirectRunner(), settings, refuse_stale=False)
    assert any("9 days ago" in warning for warning in summary.warnings)
