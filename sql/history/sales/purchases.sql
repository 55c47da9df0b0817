-- One row per SKU, customer and block of weeks. Block 0 is the latest, and usually the only one.
-- This is the job's costliest query, and a tenth quicker where the block is not a third key.
with lines as not materialized (
    select
        sku_key,
        customer_key,
        age,
        quantity,
        if($has_deliveries and is_delivery, 0, 1::bigint) as own,
        if($has_deliveries and is_delivery, 0, quantity) as own_quantity
    from sales
    where customer_key is not null
)

select
    sku_key,
    customer_key,
    0::tinyint as block,
    bit_or(own << age) as bought,
    bit_or((1 - own) << age) as delivered,
    exact_sum(own_quantity) as units,
    exact_sum(quantity - own_quantity) as delivered_units
from lines
where getvariable('weeks') <= weeks_per_block() or age < weeks_per_block()
group by sku_key, customer_key
union all
select
    sku_key,
    customer_key,
    (age // weeks_per_block())::tinyint as block,
    bit_or(own << (age % weeks_per_block())) as bought,
    bit_or((1 - own) << (age % weeks_per_block())) as delivered,
    exact_sum(own_quantity) as units,
    exact_sum(quantity - own_quantity) as delivered_units
from lines
where getvariable('weeks') > weeks_per_block() and age >= weeks_per_block()
group by all
