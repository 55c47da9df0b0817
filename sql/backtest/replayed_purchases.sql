-- One row per replayed SKU, warehouse, customer and day on which it left the shelf, with the
-- customer's segment at the origin. Guests share a row.
with days as (
    select
        replayed.row,
        sales.sku,
        sales.customer_id,
        sales.leaves_on - getvariable('first_day') as day,
        sales.is_delivery,
        sales.warehouse,
        least(sales.notice_days / replayed.horizon, 1) as notice,
        exact_sum(sales.quantity) as units,
        exact_sum(sales.revenue) as revenue,
        count(*) as lines
    from sales
    inner join replayed on sales.sku = replayed.sku
    where sales.leaves_on < getvariable('as_of')
    group by all
)

select
    days.row::bigint as row,
    days.day::bigint as day,
    days.customer_id,
    days.warehouse,
    days.units,
    days.revenue,
    days.is_delivery,
    days.notice,
    members.segment::varchar as segment,
    dense_rank() over (order by days.row, days.customer_id) - 1 as pair,
    case
        when days.customer_id is null then days.lines
        else (row_number() over week = 1)::integer
    end::double as buyers
from days
left join members on days.sku = members.sku and days.customer_id = members.customer_id
window
    week as (
        partition by days.row, days.customer_id, days.day // 7, days.is_delivery, days.warehouse
        order by days.day, days.notice
    )
order by pair, days.day, days.is_delivery, days.notice, days.warehouse
