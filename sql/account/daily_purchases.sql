-- One row per replayed SKU, warehouse, day on which it left the shelf, and kind of line. `notice`
-- is the share of an order's horizon by which the lines were known ahead. Subscribers' deliveries,
-- and what they bought before, have the ages of the subscription's first and last week.
with pairs as (
    select
        sku,
        customer_id,
        oldest_of(subscribed) as joined,
        newest_of(subscribed) as stayed
    from subscribers
    where subscribed != 0
)

select
    replayed.row::bigint as row,
    sales.warehouse,
    (sales.leaves_on - getvariable('first_day'))::bigint as day,
    sales.is_delivery,
    least(sales.notice_days / replayed.horizon, 1) as notice,
    if(sales.is_delivery or sales.age >= pairs.joined, pairs.joined, null) as joined,
    pairs.stayed,
    exact_sum(sales.quantity) as units,
    count(*)::double as buyers
from sales
inner join replayed on sales.sku = replayed.sku
left join pairs on sales.sku = pairs.sku and sales.customer_id = pairs.customer_id
where sales.leaves_on < getvariable('as_of')
group by all
order by all
