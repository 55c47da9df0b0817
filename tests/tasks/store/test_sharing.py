"""With Dask, the work folder is open to one group. Without, it is the user's alone."""

import os
import stat

import pytest
from shops import AS_OF, mixed_shop, settings_for

from subplan.tasks.history.assign_keys import assign_keys, shard_orders
from subplan.tasks.ingest.load import load
from subplan.tasks.output.locking import locked_output
from subplan.tasks.planning.models import choose_model
from subplan.tasks.settings import Settings

pytestmark = pytest.mark.skipif(os.name == "nt", reason="needs file modes")


def mode(path):
    return stat.S_IMODE(path.stat().st_mode)


@pytest.fixture(params=[0o022, 0o077], ids=oct)
def umask(request):
    before = os.umask(request.param)
    yield
    os.umask(before)


def test_the_group_can_use_the_work_folder_and_nobody_else_can_enter(tmp_path, umask):
    # Nothing connects: the address only says that there are workers.
    settings = settings_for(tmp_path, mixed_shop(skus=1), dask={"scheduler": "tcp://127.0.0.1:1"})
    own = mode(tmp_path / "orders.parquet")
    with locked_output(settings) as folder:
        inputs = load(choose_model(settings), AS_OF, folder)
        shard_orders(assign_keys(inputs, settings).at("shard-00"), inputs)
        inside = [folder, *folder.rglob("*")]
        assert {mode(path) for path in inside if path.is_dir()} == {0o2770}
        assert {mode(path) & stat.S_IRGRP for path in inside if path.is_file()} == {stat.S_IRGRP}
    assert mode(tmp_path / "orders.parquet") == own


def test_without_workers_it_is_private(tmp_path, umask):
    with locked_output(Settings(out=tmp_path / "subplan.duckdb")) as folder:
        assert mode(folder) == 0o700
