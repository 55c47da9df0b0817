-- One row for the last run, and one for the run before.
select runs.*
from runs
order by runs.finished_at desc
limit 2
