"""Large inputs: The Complete Journey copied with shifted customer identifiers, in date order."""

from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

from subplan.tasks.reading.demo import demo_folder
from subplan.tasks.store.database import connect, literal

DATA = Path(__file__).with_name("data")
_COPIES = """
    select
        basket_id * 100 + copy as order_id,
        household_id + 10000 * copy as customer_id,
        product_id as sku,
        transaction_timestamp as ordered_at,
        quantity,
        sales_value as line_total
    from read_parquet($source) cross join range($copies) as copies (copy)
    order by ordered_at, order_id
"""


def copied_orders(copies: int, suffix: str = "parquet") -> Path:
    """Built on first use, then kept in benchmarks/data."""
    path = DATA / f"orders_x{copies}.{suffix}"
    if not path.exists():
        # Apart, since the commands that this process times would inherit its peak memory.
        with ProcessPoolExecutor(1, mp_context=get_context("spawn")) as apart:
            apart.submit(_build, copies, path).result()
    return path


def _build(copies: int, path: Path) -> None:
    DATA.mkdir(exist_ok=True)
    draft = path.with_stem("draft")
    source = str(demo_folder() / "transactions.parquet")
    with connect("8GB", DATA / "spill") as connection:
        connection.execute(
            f"copy ({_COPIES}) to {literal(draft)}", {"source": source, "copies": copies}
        )
    draft.rename(path)
