-- One row per identifier and account of each forgotten customer whom the shop's files still name.
-- A customer is forgotten if their account is, or any address that it has had.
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
        union all
        select
            address,
            true as in_orders
        from named_accounts
    ) as files
    group by customer_id
),

identities as (
    select
        named.customer_id,
        named.in_orders,
        named_accounts.account_name,
        coalesce(named_accounts.customer_id, named.customer_id) as current_id
    from named
    left join named_accounts on named.customer_id = named_accounts.address
),

salts as (select distinct salt from forgotten),

erased as (
    select identities.current_id
    from identities
    cross join salts
    where
        sha256(salts.salt || identities.customer_id) in (select forgotten.digest from forgotten)
        or sha256(salts.salt || identities.account_name) in (select forgotten.digest from forgotten)
)

select
    identities.customer_id,
    identities.in_orders,
    identities.account_name,
    identities.current_id
from identities
semi join erased on identities.current_id = erased.current_id
