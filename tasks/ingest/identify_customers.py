"""One customer stays one customer through a change of address, and stays forgotten."""

from dataclasses import replace

import polars as pl

from ..output.erasure import account_name, empty_cache, newly_forgotten
from ..output.moves import moved
from ..output.paths import without_scenario
from ..output.previous import empty_table, previous_table
from ..settings import Settings
from ..store.steps import run_warnings, step
from ..store.tables import Table, view
from .results import Inputs


@step("Identify customers")
def identify_customers(inputs: Inputs, settings: Settings) -> Inputs:
    """Bring each customer's rows under their newest address, and make the forgotten guests."""
    store, accounts = inputs.store, _accounts(inputs, settings)
    inputs, gone = _find_forgotten(inputs, accounts, settings)
    accounts = accounts.filter(~pl.col("address").is_in(gone.implode()))
    if accounts.height:
        inputs = replace(inputs, customer_accounts=store.write("customer_accounts", accounts))
    former = accounts.filter(pl.col("address") != pl.col("customer_id"))
    moves = pl.concat(
        [former.select(former_id="address", current_id="customer_id"), gone.to_frame("former_id")],
        how="diagonal",
    )
    if moves.is_empty():
        return replace(inputs)
    return _after(inputs, store.write("moves", moves.unique().sort("former_id")))


def _accounts(inputs: Inputs, settings: Settings) -> pl.DataFrame:
    """The file's record counts too, since an export may lose or overwrite an old address."""
    if inputs.orders.accounts is None:
        return empty_table("customer_accounts")
    known = inputs.store.write("known_accounts", _on_record(settings, "customer_accounts"))
    tonight = Table("accounts_as_read", query=inputs.orders.accounts)
    return inputs.store.query("ingest/customer_accounts", tonight, known)


def _on_record(settings: Settings, table: str) -> pl.DataFrame:
    """A scenario also knows what the nightly file beside it knows."""
    files = dict.fromkeys([without_scenario(settings.out), settings.out])
    return pl.concat(
        previous_table(settings.model_copy(update={"out": out}), table) for out in files
    )


def _find_forgotten(
    inputs: Inputs, accounts: pl.DataFrame, settings: Settings
) -> tuple[Inputs, pl.Series]:
    """Return the identifiers of forgotten customers, and the inputs with what is new about them."""
    store, forgotten = inputs.store, _on_record(settings, "forgotten_customers")
    if forgotten.is_empty():
        return inputs, pl.Series(dtype=pl.String)
    accounts = accounts.with_columns(account_name=account_name(pl.col("account_id")))
    found = store.query(
        "ingest/forgotten_ids",
        store.write("forgotten", forgotten),
        store.write("named_accounts", accounts),
        # The cache also has the rows that were set aside, and those from as_of on.
        Table("all_rows", query=inputs.orders.all_rows),
        *(inputs.subscription_periods, inputs.responses),
    )
    if found.is_empty():
        return inputs, found["customer_id"]
    warning = (
        f"The shop's files still name {found['current_id'].n_unique():,} forgotten customer(s), "
        "who count as anonymous. Erase them at the source too."
    )
    if found["in_orders"].any():
        empty_cache(settings)
        warning += " Until then the orders are not cached, so every run parses them anew."
    names = [*found["customer_id"], *found["account_name"].drop_nulls()]
    return replace(
        inputs,
        forgotten_customers=store.write("forgotten_customers", newly_forgotten(names, forgotten)),
        warnings=inputs.warnings + run_warnings("forgotten", [warning]),
    ), found["customer_id"]


def _after(inputs: Inputs, moves: Table) -> Inputs:
    store, lines = inputs.store, inputs.order_lines
    with store.connect(lines, moves, inputs.contracts, inputs.responses) as connection:
        # The reader has moved the lines that name their account, and those are usually all.
        strays = "from order_lines semi join moves on customer_id = former_id limit 1"
        if connection.execute(strays).fetchall():
            after = view("ingest/order_lines", lines.named("lines_as_read"), moves)
            lines = replace(after, query_rows=lines.rows)
        subscriptions, responses = (
            connection.sql(f"{moved(f'from {name}')} order by all").pl()
            for name in ("contracts", "responses")
        )
    # Subscriptions under two addresses may overlap.
    joined = store.write("moved_subscriptions", subscriptions).named("subscriptions")
    contracts = store.write("moved_contracts", store.query("ingest/contracts", joined))
    contracts = contracts.named("contracts")
    periods = store.write("moved_periods", store.query("ingest/subscription_periods", contracts))
    periods = periods.named("subscription_periods")
    return replace(
        inputs,
        order_lines=lines,
        sales=view("ingest/sales", lines, periods),
        contracts=contracts,
        subscription_periods=periods,
        responses=store.write("moved_responses", responses).named("responses"),
        moves=moves,
    )
