-- One row per SKU and name, for the SKUs under which several names sell at different prices at the
-- same time. A new name that follows an old one is the same product.
with named as (
    select
        sku,
        name,
        median(revenue / quantity) as price,
        min(day) as first_day,
        max(day) as last_day,
        count(*) as lines,
        arg_max(name, (count(*), name)) over (partition by sku, lower(name)) as spelling
    from labelled_lines
    where is_usable and quantity > 0 and name is not null and day < $as_of
    group by sku, name
),

shared as (
    select cheap.sku
    from named as cheap
    inner join named as dear on cheap.sku = dear.sku
    where
        dear.price > 1.1 * cheap.price
        and least(cheap.lines, dear.lines) >= 3
        and cheap.first_day < dear.last_day
        and dear.first_day < cheap.last_day
)

select
    named.sku,
    named.name,
    if(starts_with(named.spelling, named.sku), '', named.sku || ': ') || named.spelling as new_sku
from named
semi join shared on named.sku = shared.sku
order by named.sku, named.name
