-- One row per week of the window, oldest first.
select
    weeks.age::integer as age,
    week_start_of(weeks.age) as week_start,
    coalesce(sum(weekly_sales.buyers), 0)::bigint as purchases
from range(getvariable('weeks')) as weeks (age)
left join weekly_sales on weeks.age = weekly_sales.age
group by weeks.age
order by weeks.age desc
