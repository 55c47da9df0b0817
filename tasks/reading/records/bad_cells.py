"""Let a bad cell cost only that cell, or its row if the row means nothing without it."""

from collections.abc import Collection

from ...errors import InputError
from ...input_files import Column
from ..cells.typed import NO_DATE, Cells, matches


def share_tolerated(rows: int, limit: float) -> float:
    """Return the share of a file's rows that may be bad: the `limit`, or one row among several."""
    return max(limit, 1.5 / rows) if limit and rows > 2 else limit


def clear_unreadable(cells: Cells, names: Collection[str], is_data: str) -> list[str]:
    """Warn of the unreadable cells in these columns of `typed`, and make them blank.

    A column that is unreadable in half the rows holds something else, and its rows stay faulty.
    Only the rows that meet the condition `is_data` are looked at.
    """
    warnings, [(rows,)] = [], cells.fetch("select count(*) from typed")
    for name in cells.present(*names):
        is_bad, kind = f"{cells.unreadable(name)} and {is_data}", "number"
        if str(cells.connection.table("typed").select(name).types[0]) == "DATE":
            is_bad, kind = f"{is_bad} and not {matches(f'raw_{name}', NO_DATE)}", "date"
        count, line, cell = _first(cells, name, is_bad)
        if count and 2 * count <= rows and cells.settings.max_unreadable_share:
            cells.connection.execute(f"update typed set raw_{name} = null where {is_bad}")
            warnings.append(
                f"{cells.where(name)}, line {line}: {cell!r} is not a {kind}, so {name} counts as "
                f"unknown there. The rest of the row is used.{_more(count)}"
            )
    return warnings


def check_ranges(cells: Cells, columns: dict[str, Column], optional: Collection[str]) -> list[str]:
    """Drop stray values that break their column's rule, and refuse a column that has more.

    Many such numbers are in the wrong unit, and then so may be those that pass. A 0 or -1 that
    the rule forbids is a system's way to leave a cell empty.
    """
    warnings, [(rows,)] = [], cells.fetch("select count(*) from typed")
    for name in cells.present(*(name for name, column in columns.items() if column.condition)):
        condition, rule = columns[name].condition.format(name), columns[name].rule
        is_bad = f"not ({condition}) and sku is not null"
        is_nothing = f"{is_bad} and {name} in (0, -1)" if name in optional else "false"
        count, line, cell = _first(cells, name, is_nothing)
        if count and cells.settings.max_unreadable_share:
            cells.connection.execute(f"update typed set {name} = null where {is_nothing}")
            warnings.append(
                f"{cells.label}, line {line}: {name} is {cell!r}, which stands for no value. It "
                f"counts as unknown.{_more(count)}"
            )
        count, line, cell = _first(cells, name, is_bad)
        if not count:
            continue
        message = f"{cells.label}, line {line}: {name} is {cell!r}, but {rule}."
        if count > rows * share_tolerated(rows, cells.settings.max_unreadable_share):
            raise InputError(message)
        if name in optional:
            cells.connection.execute(f"update typed set {name} = null where {is_bad}")
            warnings.append(f"{message} It counts as unknown.{_more(count)}")
        else:
            cells.connection.execute(f"delete from typed where {is_bad}")
            warnings.append(f"{message} The row is not used.{_more(count)}")
    return warnings


def _first(cells: Cells, name: str, is_bad: str) -> tuple[int, int, str]:
    cell = f"left(arg_min(raw_{name}::varchar, line), 60)"
    return cells.fetch(f"select count(*), min(line), {cell} from typed where {is_bad}")[0]


def _more(count: int) -> str:
    return f" The column has {count - 1:,} more such cell(s)." if count > 1 else ""
