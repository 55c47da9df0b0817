-- One row per table or view in the main schema of the attached file $alias, in lower case.
select
    lower(table_name) as name,
    list(lower(column_name)) as columns
from duckdb_columns()
where database_name = $alias and schema_name = 'main' and not internal
group by all
