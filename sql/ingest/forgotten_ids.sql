-- One row per forgotten customer whom the shop's files still name.
with named as (
    select
        customer_id,
        bool_or(in_orders) as in_orders
    from (
        select distinct
            customer_id,
            true as in_orders
        from all_rows
        union all
        select
            customer_id,
            false as in_orders
        from subscription_periods
        union all
        select
            customer_id,
            false as in_orders
        from responses
    ) as files
    group by customer_id
),

salts as (select distinct salt from forgotten)

select
    named.customer_id,
    named.in_orders
from named
cross join salts
where sha256(salts.salt || named.customer_id) in (select forgotten.digest from forgotten)
group by all
