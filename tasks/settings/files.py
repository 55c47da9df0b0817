"""The settings that name input files: `orders`, and one for each declared file."""

import os
from typing import TYPE_CHECKING, Annotated, Any

from pydantic import BeforeValidator, Field, ValidationInfo, create_model

from ..errors import InputError
from ..input_files import INPUT_FILES, FileName
from .section import Section


def is_frame(value: object) -> bool:
    """Say whether this is a table of Polars, pandas or Arrow, without importing them."""
    return any(hasattr(type(value), sign) for sign in ("columns", "read_all"))


def _name(value: Any, info: ValidationInfo) -> Any:
    if is_frame(value):
        raise InputError(
            f"The setting {info.field_name} takes file names, not a data frame. To plan from data "
            "frames, call subplan.flows.plan."
        )
    return os.fspath(value) if isinstance(value, os.PathLike) else value


def _names(value: Any, info: ValidationInfo) -> Any:
    value = _name(value, info)
    return [value] if isinstance(value, str) else value


_Names = Annotated[list[Annotated[str, BeforeValidator(_name)]], BeforeValidator(_names)]


class _Orders(Section):
    orders: _Names = Field(default=[], description="Order files, folders or globs.")

    @property
    def record_files(self) -> tuple[str | None, ...]:
        """Return the input files other than the orders, with None for each that is not given."""
        return tuple(getattr(self, name) for name in INPUT_FILES)


if TYPE_CHECKING:

    class FileSettings(_Orders):
        def __getattr__(self, name: FileName) -> str | None: ...

else:
    _FIELDS = {
        name: (
            Annotated[str | None, BeforeValidator(_name)],
            Field(default=None, description=f"The {file.title}. {file.about}"),
        )
        for name, file in INPUT_FILES.items()
    }
    FileSettings = create_model("FileSettings", __base__=_Orders, **_FIELDS)
