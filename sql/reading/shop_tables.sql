-- One row per table or view of the attached database `shop`.
select
    table_schema,
    table_name
from information_schema.tables
where table_catalog = 'shop'
order by table_schema, table_name
