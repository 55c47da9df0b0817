"""Whatever a shop does, in any order, customers are sent only what was decided.

For a long search, set SUBPLAN_SEQUENCES=40, and SUBPLAN_SEED to any number.
"""

import os
import shutil
from datetime import timedelta
from itertools import count
from unittest.mock import patch

import polars as pl
import pytest
from feedback.going_live import MAILING, PLAN, Shop, accounts_of
from hypothesis import HealthCheck, Phase, seed, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, rule, run_state_machine_as_test
from shops import WithoutReport
from support import query

from subplan.flows import stages
from subplan.flows.forget import forget_everywhere
from subplan.flows.nightly import plan_offers
from subplan.flows.pilot import launch_after_pilot
from subplan.tasks.errors import InputError, RunError
from subplan.tasks.exports.handover import due_exports, stale_exports
from subplan.tasks.ingest.pilots import start_pilot, stop_pilot
from subplan.tasks.output.paths import as_scenario
from subplan.tasks.settings import load_settings

SEQUENCES = int(os.environ.get("SUBPLAN_SEQUENCES", "0"))
CHANGES = [start_pilot, stop_pilot]
EXPORTS = MAILING + PLAN + '[[exports]]\nto = "handover/early.csv"\ntable = "early-orders"\n'
SETTINGS = 'own_offers = "own.csv"\nearly_order_reward = 0.0001\n' + EXPORTS
SOME = st.integers(0, 9)


class Owner(RuleBasedStateMachine):
    """Keeps its own record of the control and the forgotten, by account."""

    def __init__(self, started, folder):
        super().__init__()
        self.shop = Shop(shutil.copytree(started.folder, folder), SETTINGS)
        self.forgotten, self.is_unproven = set(), False
        self.decisions = 0
        self.pilot_started()
        self.back_up()

    def pilot_started(self):
        self.control, self.ends_on = self.shop.control(), self.shop.today + timedelta(weeks=4)

    def live_files(self):
        return [each.read_bytes() for each in (self.shop.out, self.shop.mailing, self.shop.plan)]

    def some_accounts(self, offset):
        """Mailed and control customers alike. With over four addresses, one would be a guest."""
        moved = [account for account, _ in self.shop.moves]
        accounts = sorted(self.shop.mailed_accounts() | self.control | self.forgotten)
        return [account for account in accounts[offset::10] if moved.count(account) < 3]

    @rule(days=st.sampled_from([7, 28, 1]))
    def night(self, days):
        self.shop.night(days)
        self.is_unproven = False

    @rule(is_scenario=st.booleans(), weeks_back=st.integers(0, 2))
    def look(self, is_scenario, weeks_back):
        before, shop = self.live_files(), self.shop
        other = shop.settings(out=shop.folder / f"past{weeks_back}.duckdb")
        shop.run(
            shop.today - timedelta(weeks=weeks_back),
            settings=as_scenario(shop.settings(), "a") if is_scenario else other,
        )
        assert self.live_files() == before

    @rule(days=st.sampled_from([35, 7, -7, 9999]), change=st.sampled_from([None, *CHANGES]))
    def wrong_date(self, days, change):
        before = self.live_files()
        try:
            self.shop.run(self.shop.today + timedelta(days=days), change)
            self.is_unproven = True
        except InputError:
            assert self.live_files() == before

    @rule()
    def launch(self):
        """It records the decision, and sends nothing."""
        before = self.live_files()
        if self.shop.today < self.ends_on:
            with pytest.raises(InputError, match="runs until"):
                launch_after_pilot(self.shop.settings())
            return
        launch_after_pilot(self.shop.settings())
        assert self.live_files()[1:] == before[1:]
        self.is_unproven = True

    @rule(change=st.sampled_from(CHANGES), plan=st.sampled_from(["launch list", "tailored plan"]))
    def change_pilot(self, change, plan):
        if (self.shop.today < self.ends_on) != (change is stop_pilot):
            with pytest.raises(InputError, match=r"runs until|No pilot is running"):
                self.shop.run(change=change)
            return
        design = load_settings(self.shop.config, [f"pilot.plan={plan}"])
        self.shop.run(change=change, settings=design)
        self.is_unproven = True
        self.decisions += 1
        if change is start_pilot:
            self.pilot_started()
        else:
            self.backup = self.shop.out.read_bytes(), self.decisions  # No note guards a stop.
            self.ends_on = min(self.ends_on, self.shop.today)

    @rule(offset=SOME, overwrites=st.booleans())
    def change_addresses(self, offset, overwrites):
        self.shop.move(*self.some_accounts(offset))
        self.shop.overwrites_addresses |= overwrites
        self.night(1)

    @rule(offset=SOME)
    def forget(self, offset):
        accounts = self.some_accounts(offset)[:2] or ["c00000"]
        forget_everywhere(self.shop.settings(), [*map(self.shop.address, accounts)])
        self.decisions += not self.forgotten.issuperset(accounts)
        self.forgotten.update(accounts)
        self.is_unproven = True

    @rule()
    def back_up(self):
        self.backup = self.shop.out.read_bytes(), self.decisions

    @rule(restores=st.booleans())
    def lose_the_file(self, restores):
        """The night goes ahead only on a backup that knows all that was decided."""
        shop, (newest, *exports), (backup, knows) = self.shop, self.live_files(), self.backup
        shop.out.write_bytes(backup) if restores else shop.out.unlink()
        if restores and knows == self.decisions:
            try:
                return self.night(1)
            except InputError:  # A run has since found another address of someone forgotten.
                assert self.forgotten
        else:
            with pytest.raises(InputError, match="--start-afresh"):
                shop.night(1)
        shop.out.write_bytes(newest)
        assert self.live_files()[1:] == exports
        self.night(0)

    @rule()
    def die_before_exporting(self):
        self.shop.today += timedelta(days=1)
        with patch.object(stages, "write_exports", None), pytest.raises(TypeError):
            self.shop.run()
        assert len(stale_exports(self.shop.settings())) == 3
        self.night(0)

    @rule(offset=SOME)
    def work_in_a_copy(self, offset):
        """The copy's settings still name the live shop's exports."""
        before, folder = self.live_files(), self.shop.folder.with_name("copy")
        shutil.rmtree(folder, ignore_errors=True)
        exports = EXPORTS.replace("handover", self.shop.mailing.parent.as_posix())
        copy = Shop(shutil.copytree(self.shop.folder, folder), exports, self.shop.today)
        with pytest.raises(RunError, match="may still list them"):
            forget_everywhere(copy.settings(), [f"stranger{offset}@example.com"])
        assert not due_exports(copy.settings()) and self.live_files() == before

    @rule()
    def empty_the_waste_file(self):
        shop, file = self.shop, self.shop.folder / "waste.csv"
        file.write_text(f"sku,wasted_on,quantity\nsku0,{shop.today - timedelta(days=9)},1\n")
        shop.run(waste=str(file))
        before = self.live_files()
        file.write_text("sku,wasted_on,quantity\n")
        settings = shop.settings(waste=str(file), max_order_age_days=9999)
        with pytest.raises(InputError, match="waste file has shrunk"):
            plan_offers(WithoutReport(), settings, refuse_stale=True)
        assert self.live_files() == before

    @invariant()
    def only_what_was_decided_goes_out(self):
        self.check(self.shop)
        if self.is_unproven:  # The next ordinary night, on a copy.
            shop, folder = self.shop, self.shop.folder.with_name("tomorrow")
            shutil.rmtree(folder, ignore_errors=True)
            copy = Shop(shutil.copytree(shop.folder, folder), SETTINGS, shop.today, shop.moves)
            copy.overwrites_addresses, self.is_unproven = shop.overwrites_addresses, False
            copy.night(1)
            self.check(copy)
            assert copy.mailed().height or query(copy.out, "from pilots")["verdict"].count()

    def check(self, shop):
        checkout = pl.read_csv(shop.plan, infer_schema=False)
        assert len(due_exports(shop.settings())) == 3 and not stale_exports(shop.settings())
        rewarded = accounts_of(pl.read_csv(shop.plan.with_name("early.csv"))["customer_id"])
        reached = shop.mailed_accounts() | rewarded
        assert not reached & self.forgotten
        if shop.today < self.ends_on:
            assert checkout.is_empty() and shop.mailed().height
            assert not reached & self.control
        else:
            assert rewarded
            terms = checkout.with_columns(pl.col("cadence_weeks").str.split(", "))
            terms = terms.explode("cadence_weeks").cast({"subscriber_price": pl.Float64})
            mailed = shop.mailed().drop("customer_id").cast({"subscriber_price": pl.Float64})
            assert mailed.join(terms, on=mailed.columns, how="anti").is_empty()


def test_only_what_was_decided_goes_out_after_any_sequence(tmp_path):
    started, numbers = Shop(tmp_path / "started", SETTINGS), count()
    (started.folder / "own.csv").write_text("sku,discount\nsku0,0.04\nsku1,0.04\n")
    started.run(change=start_pilot)

    @seed(int(os.environ.get("SUBPLAN_SEED", "94")))
    def owner():
        return Owner(started, tmp_path / str(next(numbers)))

    # Each step runs the whole job, so shrinking would take hours.
    effort = settings(
        max_examples=SEQUENCES or 2,
        stateful_step_count=10 if SEQUENCES else 5,
        phases=[Phase.generate],
        suppress_health_check=list(HealthCheck),
    )
    run_state_machine_as_test(owner, settings=effort)
