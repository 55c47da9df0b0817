-- One row per offer of the piloted $plan to a customer, with their arm and its discount.
-- The draw is MD5 of the pilot and the customer alone, so no night, newcomer or version moves it.
-- Nor does a change of address: the enrolled keep their arm, and others their first identifier.
with drawn as (
    select
        planned_offers.customer_id,
        planned_offers.sku,
        planned_offers.segment,
        planned_offers.cadence_weeks,
        planned_offers.rank,
        planned_offers.discount as planned_discount,
        skus.room + 1e-12 as room,
        coalesce(members.first_id, planned_offers.customer_id) as drawn_as,
        ('0x' || md5($salt || drawn_as)[:8])::bigint / 2 ^ 32 as draw,
        if(
            draw < $control_share,
            0,
            1 + floor((draw - $control_share) / (1 - $control_share) * len($discounts::double[]))
        )::bigint as drawn_arm,
        coalesce(members.arm, drawn_arm) as own_arm,
        coalesce(($discounts::double[])[own_arm], 0) as arm_discount
    from planned_offers
    inner join skus on planned_offers.sku = skus.sku
    left join pilot_members as members on planned_offers.customer_id = members.customer_id
    where planned_offers.plan = $plan
),

above_cost as (
    select
        *,
        if(
            arm_discount <= room,
            arm_discount,
            greatest(
                planned_discount, list_max(list_filter($ladder::double[], lambda d: d <= room))
            )
        ) as allowed
    from drawn
)

select
    customer_id,
    sku,
    segment,
    cadence_weeks,
    rank,
    own_arm as arm,
    arm_discount,
    if($one_discount_per_customer, min(allowed) over (partition by customer_id), allowed)
        as discount
from above_cost
order by customer_id, rank
