-- One row per customer, and one for all guests, over the last $weeks weeks. An order is all that
-- leaves for a customer on one day, apart from subscriptions, and is as late as its last line.
-- Only those of $smallest or more could earn the reward.
with orders as (
    select
        sales.customer_key,
        min(sales.notice_days) >= $days as is_early,
        coalesce(exact_sum(sales.revenue) >= $smallest, true) as counts,
        exact_sum(
            least(sales.quantity, unit_worth.most) * coalesce(shelf_worth.worth, unit_worth.worth)
            * greatest(least($days, unit_worth.horizon) - sales.notice_days, 0) / unit_worth.horizon
        ) as saving
    from sales
    left join unit_worth on sales.sku_key = unit_worth.sku_key
    left join shelf_worth
        on sales.sku_key = shelf_worth.sku_key and sales.warehouse::varchar = shelf_worth.warehouse
    where sales.age < $weeks and not sales.is_delivery
    group by sales.customer_key, sales.leaves_on
)

select
    orders.customer_key,
    count(*) filter (not orders.is_early)::bigint as all_late_orders,
    coalesce(exact_sum(orders.saving), 0) as all_saving,
    count(*) filter (orders.counts and orders.is_early)::bigint as early_orders,
    count(*) filter (orders.counts)::bigint as orders,
    coalesce(exact_sum(if(orders.counts, orders.saving, 0)), 0) as saving,
    coalesce(exact_sum(if(orders.counts, orders.saving ** 2, 0)), 0) as squares
from orders
group by orders.customer_key
