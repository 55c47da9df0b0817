-- One row per order line, under the SKU that its family sells now.
select
    line.* replace (  -- noqa: AM04
        coalesce(families.current_sku, line.sku) as sku,
        coalesce(as_key(families.current_sku, line.sku_key), line.sku_key) as sku_key
    )
from lines_by_own_sku as line
left join families on line.sku_key = as_key(families.sku, line.sku_key)
