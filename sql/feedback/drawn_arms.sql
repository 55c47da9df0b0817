-- One row per customer, with their arm. Arm 0 is the control, and the others share the rest.
-- The draw is MD5 of the pilot and the customer alone, so no night, newcomer or version moves it.
-- Nor does a change of address: the enrolled keep their arm, and others their first identifier.
with drawn as (
    select
        customer_id,
        arm as enrolled_in,
        ('0x' || md5($salt || coalesce(first_id, customer_id))[:8])::bigint / 2 ^ 32 as draw
    from pilot_members
)

select
    customer_id,
    coalesce(
        enrolled_in,
        if(
            draw < $control_share,
            0,
            1 + floor((draw - $control_share) / (1 - $control_share) * $arms)
        )::bigint
    ) as arm
from drawn
order by customer_id
