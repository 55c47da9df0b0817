-- The rows of `purchases` whose customer has answered an offer of the SKU, or pays less for it.
with pairs as (
    select
        sku_key,
        customer_key
    from responses
    union all
    select
        sku_key,
        customer_key
    from paying_less
)

select all_purchases.*  -- noqa: AM04
from all_purchases
semi join pairs
    on
        all_purchases.sku_key = pairs.sku_key
        and all_purchases.customer_key = pairs.customer_key
