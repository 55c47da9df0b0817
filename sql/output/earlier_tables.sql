-- One row per table of the attached file `old`, with the columns that can be inserted. They are in
-- the order of creation, which puts a table before those whose foreign keys refer to it.
select
    schema_name,
    table_name,
    list(column_name order by column_index) filter (where not is_generated) as columns
from duckdb_columns()
where
    table_oid in (
        select own.table_oid from duckdb_tables() as own
        where own.database_name = 'old'
    )
group by schema_name, table_name, table_oid
order by table_oid
