-- One row per offer of the piloted $plan to a customer, with their arm and its discount.
-- Without $discounts, the one arm has the plan's own terms.
with drawn as (
    select
        planned_offers.customer_id,
        planned_offers.sku,
        planned_offers.segment,
        planned_offers.cadence_weeks,
        planned_offers.rank,
        planned_offers.discount as planned_discount,
        drawn_arms.arm,
        skus.room + 1e-12 as room,
        if(drawn_arms.arm = 0, 0, ($discounts::double[])[drawn_arms.arm]) as arm_discount
    from planned_offers
    inner join skus on planned_offers.sku = skus.sku
    inner join drawn_arms on planned_offers.customer_id = drawn_arms.customer_id
    where planned_offers.plan = $plan
),

above_cost as (
    select
        *,
        case
            when arm_discount is null then planned_discount
            when arm_discount <= room then arm_discount
            else greatest(
                least(planned_discount, arm_discount),
                list_max(list_filter($ladder::double[], lambda d: d <= room))
            )
        end as allowed
    from drawn
)

select
    customer_id,
    sku,
    segment,
    cadence_weeks,
    rank,
    arm,
    arm_discount,
    planned_discount,
    if($one_discount_per_customer, min(allowed) over (partition by customer_id), allowed)
        as discount
from above_cost
order by customer_id, rank
