-- One row per planned SKU and past buyer who is not to be asked tonight: their last answer within
-- $weeks was a no, or a yes whose subscription the shop's files do not show yet, or they pay
-- less than others already, so that an offer could be dearer than today.
with answers as (
    select
        sku_key,
        customer_key,
        max(offered_at) as answered_on,
        not arg_max(accepted, (offered_at, accepted)) as declined
    from responses
    where
        offered_at < getvariable('as_of')
        and offered_at > getvariable('as_of') - 7 * $weeks::integer
    group by sku_key, customer_key
),

recent as (
    select
        answers.sku_key,
        answers.customer_key,
        answers.declined
    from answers
    left join subscribers
        on answers.sku_key = subscribers.sku_key and answers.customer_key = subscribers.customer_key
    where
        answers.declined
        or coalesce(subscribers.subscribed, 0) & weeks_between(age_of(answers.answered_on), 0) = 0
),

unasked as (
    select * from recent
    union all
    select
        sku_key,
        customer_key,
        false as declined
    from paying_less
),

standing as (
    select
        unasked.sku_key,
        unasked.customer_key,
        skus.sku_id,
        bool_or(unasked.declined) as declined
    from unasked
    inner join skus on unasked.sku_key = skus.sku_key
    group by unasked.sku_key, unasked.customer_key, skus.sku_id
)

select
    customer_segments.sku_key,
    customer_segments.customer_key,
    customer_segments.segment,
    standing.sku_id,
    standing.declined
from customer_segments
inner join standing
    on
        customer_segments.sku_key = standing.sku_key
        and customer_segments.customer_key = standing.customer_key
where customer_segments.segment != 'subscribed'
