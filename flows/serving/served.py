"""How a deployed run finds its settings: through the environment, which the form cannot reach."""

import json
import os
from collections.abc import Iterator
from contextlib import chdir, contextmanager
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from prefect.runtime import flow_run

from ...tasks.errors import InputError
from ...tasks.settings import Settings, load_settings
from ..running.terminal import out, printable, showing_notices
from .turns import taking_turn

_VARIABLE = "SUBPLAN_SERVED"


@dataclass(frozen=True)
class Served:
    """Where `subplan serve` was started, and with what."""

    folder: Path
    config: Path | None
    assignments: list[str]
    options: dict[str, Any]

    def environment(self) -> dict[str, str]:
        return {_VARIABLE: json.dumps(asdict(self), default=str)}

    def settings(self) -> Settings:
        return load_settings(self.config, self.assignments, **self.options)


@contextmanager
def served_settings() -> Iterator[Settings]:
    """The settings as they are now. Outside `subplan serve`, those of ./subplan.toml."""
    if _VARIABLE not in os.environ:
        yield load_settings()
        return
    served = Served(**json.loads(os.environ[_VARIABLE]))
    if not Path(served.folder).is_dir():
        raise InputError(f"This run needs the folder {served.folder}, where it was deployed from.")
    with chdir(served.folder), showing_notices():
        try:
            with taking_turn(settings := served.settings(), str(flow_run.id)):
                yield settings
        except Exception as error:
            _report(f"failed: {error}")
            raise
        _report("completed.")


def _report(outcome: str) -> None:
    """One line for each run, for the terminal or the system's journal."""
    out.print(printable(f"Run {flow_run.name} of {flow_run.flow_name} {outcome}"), soft_wrap=True)
