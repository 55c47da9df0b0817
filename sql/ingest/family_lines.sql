-- One row per order line, under the SKU that its family sells now.
select
    line.* replace (  -- noqa: AM04
        coalesce(families.current_sku, line.sku) as sku
    )
from lines_by_own_sku as line
left join families on line.sku = families.sku
