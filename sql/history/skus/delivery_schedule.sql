-- One row per SKU and day with deliveries due, in the $weeks from as_of.
select
    sku,
    day,
    count(*) as deliveries,
    exact_sum(quantity) as units,
    exact_sum(quantity * chance) as expected_units
from due_deliveries
where day < getvariable('as_of') + 7 * $weeks::integer
group by sku, day
order by sku, day
