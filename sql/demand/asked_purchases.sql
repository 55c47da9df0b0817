-- The rows of `purchases` whose customer has answered an offer of the SKU, or pays less for it.
with pairs as (
    select
        sku,
        customer_id
    from responses
    union all
    select
        sku,
        customer_id
    from paying_less
)

select all_purchases.*  -- noqa: AM04
from all_purchases
semi join pairs
    on
        all_purchases.sku_key = as_key(pairs.sku, all_purchases.sku_key)
        and all_purchases.customer_key = as_key(pairs.customer_id, all_purchases.customer_key)
