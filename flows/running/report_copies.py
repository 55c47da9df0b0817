"""The copies of runs' reports that `subplan serve` shows beside its own Prefect UI."""

import json
import os
import shutil
from pathlib import Path

from ...tasks.errors.faults import notices

KEPT = 60
_VARIABLE = "SUBPLAN_REPORTS"


def ask_for_copies(folder: Path, url: str) -> None:
    """Tell the runs that this process starts that `folder` is served at `url`."""
    os.environ[_VARIABLE] = json.dumps({"folder": str(folder.absolute()), "url": url})


def address_of_copy(run_id: str) -> str | None:
    """None where nobody would serve it."""
    asked = os.getenv(_VARIABLE)
    return f"{json.loads(asked)['url']}/{run_id}.html" if asked else None


def keep_copy(report: Path, run_id: str) -> str | None:
    """The copy's address, if one was made."""
    if not (url := address_of_copy(run_id)):
        return None
    folder = Path(json.loads(os.environ[_VARIABLE])["folder"])
    try:
        folder.mkdir(mode=0o700, exist_ok=True)
        for old in sorted(folder.glob("*.html"), key=os.path.getmtime, reverse=True)[KEPT - 1 :]:
            old.unlink(missing_ok=True)
        shutil.copyfile(report, folder / f"{run_id}.html")
    except OSError as error:  # The plan is published, and that must not count as a failure.
        notices.warning(f"The UI cannot show the report: {folder}: {error.strerror}.")
        return None
    return url
