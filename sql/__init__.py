"""The job's SQL: one file a table, in a folder named after the stage that runs it."""

from functools import cache
from importlib.resources import files

__all__: list[str] = []

WEEKS_PER_BLOCK = 60  # as in macros.sql


@cache
def statement(name: str) -> str:
    """The text of `<name>.sql`, where `name` may include a folder."""
    return files(__name__).joinpath(f"{name}.sql").read_text(encoding="utf-8")
