"""The demo, run inside a benchmark's own process."""

from datetime import date
from pathlib import Path

from subplan.flows.nightly import plan_offers
from subplan.flows.running.direct import DirectRunner
from subplan.tasks.reading.demo import AS_OF, demo_settings
from subplan.tasks.settings import Settings


def plan_demo(out: Path, as_of: date = AS_OF, **changes: object) -> Path:
    settings = Settings.model_validate(demo_settings(out.parent) | {"out": out} | changes)
    return plan_offers(DirectRunner(), settings, as_of).out
