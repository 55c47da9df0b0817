-- One row per product that the report details: the SKUs $first, then those that gain most, then
-- those that waste most.
select sku
from sku_plan
where status = 'planned'
order by list_contains($first::varchar[], sku) desc, gain desc, uncertainty_cost desc, sku asc
limit $most
