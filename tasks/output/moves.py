"""Rows that name a customer by an identifier which is no longer theirs.

The table `moves` has each `former_id` with its `current_id`, which is null for the forgotten.
"""

from ..store.catalogue import Declaration


def moved(rows: str) -> str:
    """Return the query `rows` under customers' current identifiers, and without the forgotten."""
    return f"""
        select stored.* replace (coalesce(current_id, stored.customer_id) as customer_id)
        from ({rows}) as stored left join temp.moves on stored.customer_id = former_id
        where former_id is null or current_id is not null"""


def after_moves(table: Declaration, rows: str) -> str:
    """Return a query for an output table's stored `rows` after the moves, with its key intact."""
    if "customer_id" not in (column.name for column in table.columns):
        return rows
    if "customer_id" not in table.key:
        return moved(rows)
    # Only these few rows need sorting. Where two become one, the current identifier's stays.
    concerned = """coalesce(customer_id in (
        select former_id from temp.moves union all select current_id from temp.moves
    ), false)"""
    few = moved(f"select *, customer_id as stored_id from ({rows}) where {concerned}")
    return f"""
        from ({rows}) where not {concerned}
        union all (
            select distinct on ({", ".join(table.key)}) * exclude (stored_id) from ({few})
            order by {", ".join(table.key)}, stored_id <> customer_id, stored_id
        )"""
