-- One row per planned SKU and history, with the customers who share it. Most bought only once, so
-- there are far fewer habits to work out than buyers.
select
    * exclude (sku_key, customer_key, units),  -- noqa: AM04
    count(*) as customers,
    exact_sum(units) as units
from own_histories
group by all
