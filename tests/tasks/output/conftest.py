import shutil
from dataclasses import replace
from types import SimpleNamespace

import pytest
from output.publishers import Night, contents
from shops import AS_OF, mixed_shop, recorded, settings_for

from subplan.flows import nightly
from subplan.flows.running.direct import DirectRunner


@pytest.fixture(scope="session")
def two_nights(tmp_path_factory):
    """A first night's file, and a second night's tables, which can be published many times."""
    folder = tmp_path_factory.mktemp("nights")
    settings = settings_for(folder, mixed_shop(skus=3, customers=200, weeks=20))
    nightly.plan_offers(DirectRunner(), settings, AS_OF)
    first = shutil.copy(settings.out, folder / "first.duckdb")
    keener = settings.model_copy(update={"popularity": 0.9})
    work = Night(*recorded(keener).given["Publish"])
    old, new = contents(first), contents(settings.out)
    assert old["subscription_offers"] != new["subscription_offers"]
    return SimpleNamespace(first=first, second=settings.out, work=work, old=old, new=new)


@pytest.fixture
def out(two_nights, tmp_path):
    """The first night's result."""
    return shutil.copy(two_nights.first, tmp_path / "subplan.duckdb")


@pytest.fixture
def work(two_nights, out):
    """The second night, ready to be published to `out`."""
    settings = two_nights.work.settings.model_copy(update={"out": out})
    return replace(two_nights.work, settings=settings)
