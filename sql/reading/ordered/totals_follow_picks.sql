-- One row: whether the totals of short lines fit the units picked better than those ordered.
with usual as (
    select
        sku,
        median(total / quantity) as price
    from picked_lines
    where quantity > 0 and picked_quantity = quantity
    group by sku
)

select
    avg((
        abs(line.total - usual.price * line.picked_quantity)
        < abs(line.total - usual.price * line.quantity)
    )::integer) > 0.5 as follows_picks
from picked_lines as line
inner join usual on line.sku = usual.sku
-- An order that is not picked yet shows nothing, unless its total is nothing too.
where
    line.quantity > 0
    and line.picked_quantity != line.quantity
    and (line.picked_quantity > 0 or line.total = 0)
