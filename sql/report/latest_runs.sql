-- One row for the last run, and one for the run before.
select runs.*  -- noqa: AM04
from runs
order by runs.finished_at desc
limit 2
