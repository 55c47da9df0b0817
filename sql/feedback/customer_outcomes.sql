-- One row per enrolled customer: units and margin a week, from $first_day to before $end_day.
with lines as (
    select
        line.customer_id,
        line.quantity,
        pair.sku is not null as was_offered,
        if(coalesce(line.is_subscription, true), coalesce(period.discount, 0), 0) as own_discount,
        coalesce(line.revenue, line.quantity * skus.price * (1 - own_discount)) as paid,
        net_of_tax(paid, skus.tax_rate)
        - coalesce(nullif(line.cost, 0), line.quantity * skus.unit_cost) as margin
    from order_lines as line
    left join skus on line.sku = skus.sku
    left join enrolled_pairs as pair on line.customer_id = pair.customer_id and line.sku = pair.sku
    left join subscription_periods as period
        on
            line.sku = period.sku
            and line.customer_id = period.customer_id
            and line.day >= period.started_at
            and line.day < period.ended_at
    where line.day >= $first_day and line.day < $end_day
),

customers as (
    select distinct
        customer_id,
        ($end_day::date - $first_day::date) / 7 as weeks
    from enrolled_pairs
)

select
    customers.customer_id,
    exact_sum(if(lines.was_offered, lines.quantity, 0)) / customers.weeks as units,
    exact_sum(coalesce(if(lines.was_offered, lines.margin, 0), 0)) / customers.weeks as margin,
    exact_sum(coalesce(lines.margin, 0)) / customers.weeks as basket_margin
from customers
left join lines on customers.customer_id = lines.customer_id
group by customers.customer_id, customers.weeks
order by customers.customer_id
