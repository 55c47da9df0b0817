-- One row per customer and SKU that only shared a tagged order with a subscription's delivery.
with tagged as (
    select
        customer_id,
        sku,
        day,
        count(distinct sku) over (partition by customer_id, day, order_id) = 1 as is_alone
    from tagged_lines
    where is_subscription and is_usable and customer_id is not null and day < $as_of
),

pairs as (
    select
        customer_id,
        sku,
        -- The tag must be about an order's only item, and a subscription comes back.
        bool_or(is_alone) or count(distinct day) > 1 as is_shown
    from tagged
    group by customer_id, sku
)

select
    pairs.customer_id,
    pairs.sku
from pairs
anti join subscribed on pairs.customer_id = subscribed.customer_id and pairs.sku = subscribed.sku
qualify case
    when pairs.customer_id in (select listed.customer_id from subscribed as listed) then true
    when bool_or(pairs.is_shown) over (partition by pairs.customer_id) then not pairs.is_shown
    -- After one mixed order, only what others subscribe to is taken for the subscription.
    else not bool_or(pairs.is_shown) over (partition by pairs.sku)
end
