-- One row per customer with an order that leaves from $first_day to before $end_day, and comes to
-- $smallest or more. An order is all that leaves on one day, apart from subscriptions, and is as
-- late as its last line.
with orders as (
    select
        line.customer_id,
        coalesce(line.delivery_date, line.day) as leaves_on,
        min(coalesce(line.delivery_date - line.day, 0)) >= $days as is_early,
        bool_or(line.delivery_date is not null) as is_dated
    from order_lines as line
    left join subscription_periods as period
        on
            line.sku = period.sku
            and line.customer_id = period.customer_id
            and line.day >= period.started_at
            and line.day < period.ended_at
    where
        leaves_on >= $first_day
        and leaves_on < $end_day
        and line.customer_id is not null
        and not coalesce(line.is_subscription, period.sku is not null)
    group by line.customer_id, leaves_on
    having coalesce(exact_sum(line.revenue) >= $smallest, true)
)

select
    customer_id,
    count(*) as orders,
    count(*) filter (is_early) as early_orders,
    count(*) filter (is_dated) as dated_orders
from orders
group by customer_id
