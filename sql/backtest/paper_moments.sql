-- One row per tested SKU and held-out week: the paper's mean and variance, pooled, from the
-- customers' plain shares of the weeks before.
with shares as (
    select
        purchase_weeks.sku,
        held_out.age,
        count(*) / least($history_weeks, getvariable('weeks') - held_out.age - 1) as share
    from purchase_weeks
    inner join range($weeks) as held_out (age)
        on purchase_weeks.age - held_out.age between 1 and $history_weeks
    group by purchase_weeks.sku, purchase_weeks.customer_id, held_out.age
)

select
    sku,
    age,
    exact_sum(share) as mean,
    exact_sum(share * (1 - share)) as variance
from shares
group by sku, age
