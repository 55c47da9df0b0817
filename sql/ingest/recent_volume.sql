-- One row per week with orders, among the last $weeks.
select
    age_of(day) as age,
    count(*) as lines
from order_lines
where day >= getvariable('as_of') - 7 * $weeks::integer
group by age_of(day)
