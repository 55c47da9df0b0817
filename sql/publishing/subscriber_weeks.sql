-- One row per week of the window from the first subscription on. Empty without subscriptions.
with stretches as (
    select
        started_at,
        ended_at,
        -- A new row within a week is a change of terms: nobody left, and nobody joined.
        coalesce(started_at - 7 > lag(ended_at) over in_order, true) as is_new,
        coalesce(lead(started_at) over in_order - 7 > ended_at, true) as is_last
    from subscription_periods
    window in_order as (partition by sku, customer_id order by started_at, ended_at)
),

events as (
    select
        age_of(started_at) as age,
        1 as change
    from stretches
    where is_new
    union all
    select
        age_of(ended_at) as age,
        -1 as change
    from stretches
    where is_last and ended_at < getvariable('as_of')
),

weeks as (
    select unnest(range(max(age) + 1)) as age
    from events
)

select
    week_start_of(weeks.age) as week_start,
    sum(coalesce(sum(events.change), 0)) over (order by weeks.age desc) as active,
    count(*) filter (where events.change > 0) as started,
    count(*) filter (where events.change < 0) as cancelled
from weeks
left join events on weeks.age = events.age
group by weeks.age
qualify weeks.age < getvariable('weeks')
order by weeks.age desc
