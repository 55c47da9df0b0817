-- One row per SKU sold in the window. They are dealt out by size, to even out the shards.
select
    sku,
    (row_number() over (order by count(*) desc, sku asc) - 1) % $shards as shard
from order_lines
where day >= getvariable('first_day')
group by sku
