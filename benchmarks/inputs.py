"""Large inputs: The Complete Journey, copied, with identifiers like a real shop's.

Customers are e-mail addresses and SKUs look like A-1042. Each copy has its own customers, and its
year is turned by a further 36 days, so that their histories differ. Lines are in date order.

    python benchmarks/inputs.py COPIES...
"""

import sys
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

from subplan.tasks.reading.demo import demo_folder
from subplan.tasks.store.database import connect, literal

DATA = Path(__file__).with_name("data")
_COPIES = """
    with turned as (
        select
            basket_id * 100 + copy as basket,
            household_id + 10000 * copy as household,
            product_id,
            date '2017-01-01' + (
                (transaction_timestamp::date - date '2017-01-01' + 36 * copy) % 365
            )::integer + transaction_timestamp::timestamp::time as ordered_at,
            quantity,
            sales_value
        from read_parquet($source) cross join range($copies) as copies (copy)
        order by ordered_at, basket
    )
    select
        'W' || basket as order_id,
        'customer.' || household || '@example.com' as customer_id,
        chr(65 + (product_id::bigint % 26)::integer) || '-' || product_id as sku,
        ordered_at,
        quantity,
        sales_value as line_total
    from turned
"""


def copied_orders(copies: int, suffix: str = "parquet") -> Path:
    """Built on first use, then kept in benchmarks/data."""
    path = DATA / f"shop_x{copies}.{suffix}"
    if not path.exists():
        # Apart, since the commands that this process times would inherit its peak memory.
        with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as apart:
            apart.submit(_build, copies, path).result()
    return path


def _build(copies: int, path: Path) -> None:
    DATA.mkdir(exist_ok=True)
    draft = path.with_stem(f"{path.stem}-draft")
    source = str(demo_folder() / "transactions.parquet")
    with connect("6GB", DATA / f"{path.name}-spill") as connection:
        connection.execute(
            f"copy ({_COPIES}) to {literal(draft)}", {"source": source, "copies": copies}
        )
    draft.rename(path)


if __name__ == "__main__":
    for each in sys.argv[1:]:
        print(copied_orders(int(each)))
