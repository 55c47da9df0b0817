-- The rows of `purchases` whose customer has answered an offer of the SKU.
select all_purchases.*  -- noqa: AM04
from all_purchases
semi join responses
    on
        all_purchases.sku_key = as_key(responses.sku, all_purchases.sku_key)
        and all_purchases.customer_key = as_key(responses.customer_id, all_purchases.customer_key)
