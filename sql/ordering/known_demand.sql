-- One row per SKU, warehouse and coming day with known demand: orders that are booked for it, and
-- subscribers' deliveries that are not booked yet. A delivery leaves its customer's warehouse.
with booked as (
    select
        sku_key,
        customer_key,
        warehouse,
        leaves_on as day,
        quantity,
        is_delivery
    from sales
    where $has_delivery_dates and leaves_on >= getvariable('as_of')
),

last_booked as (
    select
        booked.sku_key,
        booked.customer_key,
        -- A delivery may be booked up to three days early, unless it is on a day that was due.
        max(booked.day + if(due.day is null, 3, 0)) as day
    from booked
    left join due_deliveries as due
        on
            booked.sku_key = due.sku_key
            and booked.customer_key = due.customer_key
            and booked.day = due.day
    where booked.is_delivery
    group by booked.sku_key, booked.customer_key
),

known as (
    select
        * exclude (is_delivery),  -- noqa: AM04
        1 as chance
    from booked
    union all by name
    select
        due.sku_key,
        due.customer_key,
        due.day,
        due.quantity,
        due.chance
    from due_deliveries as due
    anti join last_booked
        on
            due.sku_key = last_booked.sku_key
            and due.customer_key = last_booked.customer_key
            and due.day <= last_booked.day
),

homes as (
    select
        customer_key,
        arg_max(warehouse, (leaves_on, warehouse)) as warehouse
    from sales
    where
        $has_warehouses and warehouse is not null
        and customer_key in (select known.customer_key from known)
    group by customer_key
)

select
    known.sku_key,
    coalesce(known.warehouse, homes.warehouse)::varchar as warehouse,
    known.day,
    exact_sum(known.quantity * known.chance) as units,
    exact_sum(known.quantity ** 2 * known.chance * (1 - known.chance)) as skip_variance
from known
left join homes on known.customer_key = homes.customer_key
group by all
