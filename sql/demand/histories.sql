-- One row per planned SKU and past buyer: all that their habit and segment rest on.
with customers as (
    select
        shoppers.customer_key,
        shoppers.present,
        -- A bit for each origin at which they had not lapsed.
        bit_or(
            if(shoppers.ordered_in & origins.still_shopping = 0, 0, 1 << origins.origin)
        )::tinyint as shopping_at
    from shoppers
    cross join origins
    group by shoppers.customer_key, shoppers.present
)

select
    purchases.sku_key,
    purchases.customer_key,
    skus.sku_id,
    purchases.units,
    purchases.bought,
    skus.promoted,
    customers.shopping_at,
    held_members.segment::segment_name as held_in,
    coalesce(subscribers.active, false) as subscribes,
    -- The weeks in which they could have bought it unprompted.
    customers.present & skus.present & ~coalesce(subscribers.subscribed, 0) as possible
from purchases
inner join skus on purchases.sku_key = skus.sku_key
inner join customers on purchases.customer_key = customers.customer_key
left join subscribers
    on
        purchases.sku_key = subscribers.sku_key
        and purchases.customer_key = subscribers.customer_key
left join held_members
    on
        purchases.sku_key = held_members.sku_key
        and purchases.customer_key = held_members.customer_key
where purchases.block = 0 and skus.status = 'planned'
