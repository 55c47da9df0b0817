-- One row per planned SKU and day with orders in the last eight weeks. The price is that of the
-- middle line, so a few customers with trade or staff prices don't move it, however much they buy.
-- A day on which most lines are marked as promoted has none.
with lines as (
    select
        sales.sku_key,
        sales.quantity,
        sales.cost,
        sales.leaves_on - sales.notice_days::integer as day,
        sales.customer_key is null as by_guests,
        coalesce(sales.promotion_discount > 0, false) as is_promoted,
        if(sales.revenue > 0 and not sales.is_delivery, sales.revenue / sales.quantity, null)
            as paid
    from sales
    semi join planned on sales.sku_key = planned.sku_key
    where sales.age < 8
),

days as (
    select
        sku_key,
        day,
        by_guests,
        count(paid) as lines,
        if(2 * sum(is_promoted::integer) < count(*), -quantile_disc(-paid, 0.5), null) as price,
        exact_sum(greatest(cost, 0)) / nullif(exact_sum(if(cost > 0, quantity, 0)), 0) as unit_cost
    from lines
    group by sku_key, day, by_guests
)

select * exclude (by_guests)  -- noqa: AM04
from days
-- Guests may pay more, as on a marketplace, and get no offers. They count only if nearly all are.
window whole as (partition by sku_key)
qualify
    by_guests = (sum(if(by_guests, lines, 0)) over whole > 0.9 * sum(lines) over whole)
