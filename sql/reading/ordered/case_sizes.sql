-- One row per SKU: the size by which its cases are converted, and the units that nothing converts.
-- A SKU that only sells by the case may be that case, unless its listed price is one unit's.
with sold as (
    select
        sku,
        bool_and(is_case) as only_cases,
        median(revenue / quantity * coalesce(unit_size, 1)) as paid,
        list(distinct unit) filter (where unit_size is null and unit != '') as units,
        list(distinct unit) filter (where is_case) as cases
    from unit_lines
    where is_usable
    group by sku
)

select
    sold.sku,
    if(
        not sold.only_cases or sold.paid > products.price * sqrt(products.case_size),
        products.case_size,
        null
    ) as case_size,
    list_sort(list_filter(
        sold.units, lambda name: products.case_size is null or name not in coalesce(sold.cases, [])
    )) as units
from sold
left join products on sold.sku = products.sku
