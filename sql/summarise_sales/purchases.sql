-- One row per SKU, customer and block of weeks. Block 0 is the latest, and usually the only one.
-- This is the job's costliest query. Where there can be no deliveries, their sums fall away.
with lines as (
    select
        sku_key,
        customer_key,
        quantity,
        is_delivery,
        if(getvariable('weeks') > weeks_per_block(), age // weeks_per_block(), 0)::tinyint as block,
        1::bigint << (age % weeks_per_block()) as week
    from sales
    where customer_key is not null
)

select
    sku_key,
    customer_key,
    block,
    bit_or(if($has_deliveries and is_delivery, 0, week)) as bought,
    if($has_deliveries, bit_or(if(is_delivery, week, 0)), 0) as delivered,
    exact_sum(if($has_deliveries and is_delivery, 0, quantity)) as units,
    if($has_deliveries, exact_sum(if(is_delivery, quantity, 0)), 0) as delivered_units
from lines
group by sku_key, customer_key, block
