import gc
import os
from collections import Counter

from hypothesis import settings

# Before anything imports Prefect.
os.environ["DO_NOT_TRACK"] = "1"
os.environ["PREFECT_SERVER_ANALYTICS_ENABLED"] = "false"
os.environ.pop("PREFECT_API_URL", None)
# As the command does: waiting threads would take a core from the other test worker.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

# Each test worker keeps to its share of the cores, since waking a thread on another's is slow.
if (worker := os.environ.get("PYTEST_XDIST_WORKER")) and hasattr(os, "sched_setaffinity"):
    cores, workers = sorted(os.sched_getaffinity(0)), int(os.environ["PYTEST_XDIST_WORKER_COUNT"])
    os.sched_setaffinity(0, cores[int(worker.removeprefix("gw")) :: workers] or cores)
    os.environ.setdefault("POLARS_MAX_THREADS", "2")  # One thread would hide a fault of order.

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")


def pytest_collection_modifyitems(items):
    """Files with the most slow tests go first, so that the workers finish together."""
    slow = Counter(item.path for item in items if item.get_closest_marker("slow"))
    items.sort(key=lambda item: -slow[item.path])
    gc.freeze()  # Every full collection would otherwise search all that the tests have imported.
