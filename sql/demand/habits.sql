-- One row per history and origin: the habit and segment as seen from that origin, and what came
-- next. Origin 0 is as_of; the others are earlier, for calibration.
with seen as (
    select
        histories.*,
        origins.origin,
        bit_count(histories.bought) as purchases,
        bit_count(histories.possible & origins.outcome) as later_chances,
        bit_count(histories.bought & histories.possible & origins.outcome) as later_purchases,
        segment_without_habit(
            histories.bought, histories.shopping_at,
            origins.recent, origins.past, 1 << origins.origin
        ) as without_habit,
        histories.bought & origins.past != 0
        and histories.bought & origins.past & ~histories.promoted = 0 as only_on_promotion,
        recency_weight(
            histories.bought & histories.possible,
            origins.recent, origins.quarter, origins.half_year, origins.past
        ) / greatest(
            recency_weight(
                histories.possible, origins.recent, origins.quarter, origins.half_year, origins.past
            ),
            -- Two purchases in a newcomer's first two weeks are not yet a weekly habit.
            origins.least_weight
        ) as share,
        (select 1 + max(held_members.slack) from held_members) as stretch
    from histories
    cross join origins
    where origins.origin = 0 or (histories.bought & origins.past != 0 and not histories.subscribes)
)

select
    * exclude (without_habit, only_on_promotion, share, stretch),  -- noqa: AM04
    if(subscribes, 0, share) as habit,
    case
        when subscribes then 'subscribed'::segment_name
        when without_habit is not null then without_habit
        when only_on_promotion then 'promotion-only'::segment_name
        when held_in is null or origin != 0 then band_of(share)
        when held_in between band_of(share * stretch) and band_of(share / stretch) then held_in
        else band_of(share)
    end as segment
from seen
