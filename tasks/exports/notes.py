"""The hidden note beside a live export. It outlives the output file, and so can tell its loss."""

import json
import os
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import polars as pl

from ..errors import InputError
from ..output.paths import hidden

_ERASURE = "erasure"


@dataclass(frozen=True)
class Note:
    """The file and the run that an export came from, and that file's `memory_of`."""

    source: Path
    run_id: str | None = None
    memory: frozenset[str] = frozenset()

    def write(self, export: Path) -> None:
        """Put the note beside the export, whole or not at all."""
        file, source = hidden(export, "source"), str(self.source.resolve())
        # Relative, so that the shop's folder can be moved. Another drive on Windows cannot be.
        with suppress(ValueError):
            source = os.path.relpath(source, file.parent)
        draft = hidden(export, "source-draft")
        draft.write_text(json.dumps(vars(self) | {"source": source, "memory": sorted(self.memory)}))
        draft.replace(file)


def read_note(export: Path) -> Note | None:
    """Return the note beside an export. Earlier releases wrote only the source's path in it."""
    file = hidden(export, "source")
    try:
        text = os.fsdecode(file.read_bytes())
    except (FileNotFoundError, NotADirectoryError):
        return None
    said = {"source": text, "run_id": None, "memory": []}
    with suppress(ValueError, TypeError):
        said |= json.loads(text)
    source = (file.parent / said["source"]).resolve()
    return Note(source, said["run_id"], frozenset(said["memory"]))


def memory_of(table: Callable[[str], pl.DataFrame]) -> frozenset[str]:
    """Name what keeps customers out of an output file's exports, without naming a customer."""
    pilots = table("pilots").select("pilot", "seed", "control_share").rows()
    erasures = table("forgotten_customers")["forgotten_at"].unique()
    return frozenset(
        [f"pilot {n} (seed {seed}, control {share:.0%})" for n, seed, share in pilots]
        + [f"{_ERASURE} {time.isoformat()}" for time in erasures]
    )


def require_memory(export: Path, out: Path, memory: frozenset[str]) -> None:
    """Refuse to write the export from a file that lacks a pilot or an erasure of its last one."""
    note = read_note(export)
    if not (note and (lost := note.memory - memory)):
        return
    pilots = sorted(each for each in lost if not each.startswith(_ERASURE))
    erasures = [f"{len(lost) - len(pilots):,} erasure(s)"] * (len(pilots) < len(lost))
    reached = ["a control group"] * bool(pilots) + ["forgotten customers"] * bool(erasures)
    raise InputError(
        f"{export} was last written with {' and '.join(pilots + erasures)} on record, and {out} "
        f"{'lacks that' if out.exists() else 'is missing'}. Its offers could reach "
        f"{' and '.join(reached)}, so the export stays as it is. Restore the newest "
        f"{note.source}. To go on without it, run `subplan run --start-afresh` once"
        + ", and `subplan forget` for those customers again before anything is sent"
        * bool(erasures)
        + "."
    )
