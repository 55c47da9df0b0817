"""Data frames, saved as files so that they are read like any other export."""

from pathlib import Path
from typing import Any

import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq

from ...errors import InputError
from ...settings.files import is_frame
from .sources import FRAME_SUFFIX


def as_files(given: Any, name: str, folder: Path) -> Any:
    """Replace a frame, or each frame in a list, by a file in `folder`. Paths stay as they are."""
    if isinstance(given, list | tuple):
        return [as_files(each, f"{name}-{i}", folder) for i, each in enumerate(given, 1)]
    if not is_frame(given):
        return given
    file = folder / (name + FRAME_SUFFIX)
    try:
        pq.write_table(_as_arrow(given), file)
    except (pa.ArrowException, pl.exceptions.PolarsError, TypeError) as error:
        raise InputError(f"Cannot read the data frame given as {name}: {error}") from None
    return file


def _as_arrow(frame: Any) -> pa.Table:
    if isinstance(frame, pl.DataFrame | pl.LazyFrame):
        return frame.lazy().collect().to_arrow()
    if not hasattr(frame, "reset_index"):
        return pa.table(frame)
    if indexed := [name for name in frame.index.names if name is not None and name not in frame]:
        frame = frame.reset_index(indexed)
    return pa.table([_from_pandas(cells) for _, cells in frame.items()], list(map(str, frame)))


def _from_pandas(cells: Any) -> pa.Array:
    try:
        return pa.array(cells, from_pandas=True)
    except (pa.ArrowException, OverflowError):  # Numbers among text, as from a spreadsheet.
        return pa.array(cells.astype("string"), from_pandas=True)
