-- One row per SKU and customer who took its offer while buying it, as weeks: those in which they
-- did, and the 13 up to the last of them in which the SKU was on offer.
with answers as (
    select
        sku_key,
        customer_key,
        bit_or(if(accepted, 1::bigint << age_of(offered_at), 0)) as accepted_in,
        bit_or(if(accepted, 0, 1::bigint << age_of(offered_at))) as declined_in
    from responses
    where
        offered_at < getvariable('as_of')
        and age_of(offered_at) < least(getvariable('weeks'), weeks_per_block())
    group by sku_key, customer_key
),

buyers as (
    select
        answers.*,
        purchases.bought,
        purchases.delivered
    from purchases
    inner join answers
        on
            purchases.sku_key = answers.sku_key
            and purchases.customer_key = answers.customer_key
    where purchases.block = 0
),

-- Those who declined show whether answers come with a purchase, or to a mailing.
seen_on_buying as (
    select
        sku_key,
        oldest_of(bit_or(accepted_in | declined_in)) as launch
    from buyers
    group by sku_key
    having sum(bit_count(declined_in & bought)) > 0.8 * sum(bit_count(declined_in))
)

select
    buyers.sku_key,
    buyers.customer_key,
    buyers.accepted_in & (buyers.bought | buyers.delivered) as accepted_in,
    weeks_between(
        least(seen_on_buying.launch, newest_of(buyers.accepted_in) + 12),
        newest_of(buyers.accepted_in)
    ) as waiting
from buyers
inner join seen_on_buying on buyers.sku_key = seen_on_buying.sku_key
where buyers.accepted_in & (buyers.bought | buyers.delivered) != 0
