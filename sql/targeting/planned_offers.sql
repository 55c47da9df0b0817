-- One row per plan and offer for a customer: their best few, from the basket that gains most.
with best_few as (
    select
        customer_id,
        basket,
        unnest(min(option, $most)) as option
    from shortlists
    group by customer_id, basket
),

offers as (
    select
        best_few.customer_id,
        best_few.basket,
        offer_options.plan,
        offer_options.sku,
        offer_options.segment,
        offer_options.discount,
        offer_options.cadence_weeks,
        row_number() over ranked as rank,
        sum(offer_options.gain) over (
            ranked rows between unbounded preceding and unbounded following
        ) as basket_gain
    from best_few
    inner join offer_options on best_few.option = offer_options.option
    window ranked as (partition by best_few.customer_id, best_few.basket order by best_few.option)
)

select
    plan,
    customer_id,
    sku,
    segment,
    discount,
    cadence_weeks,
    rank
from offers
qualify
    dense_rank() over (
        partition by plan, customer_id order by round(basket_gain, 12) desc, basket asc
    ) = 1
