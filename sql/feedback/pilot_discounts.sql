-- One row: what the subscriptions that began since $started_on, and still run, cost a week. That is
-- the discounts on each one's order lines, over the whole cadences that it has begun.
with deliveries as (
    select
        line.customer_id,
        line.sku,
        coalesce(min(period.started_at), min(line.day)) as began,
        -- Lines alone do not say how often: take it as monthly, and as over after two are missed.
        7 * coalesce(max(period.cadence_weeks), 4) as cycle,
        coalesce(max(period.ended_at), max(line.day) + 2 * cycle::integer) as ends,
        exact_sum(
            net_of_tax(
                greatest(
                    coalesce(
                        line.quantity * skus.price - line.revenue,
                        line.quantity * skus.price * period.discount
                    ),
                    0
                ),
                skus.tax_rate
            )
        ) as paid
    from order_lines as line
    inner join skus on line.sku = skus.sku
    left join subscription_periods as period
        on
            line.sku = period.sku
            and line.customer_id = period.customer_id
            and line.day >= period.started_at
            and line.day < period.ended_at
    where
        line.customer_id is not null
        and line.day < getvariable('as_of')
        and coalesce(line.is_subscription, period.sku is not null)
    group by line.customer_id, line.sku
)

select
    coalesce(exact_sum(7 * paid / (cycle * ceil((getvariable('as_of') - began) / cycle))), 0)
        as weekly
from deliveries
where began >= $started_on and ends > getvariable('as_of')
