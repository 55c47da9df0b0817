-- One row per reason for setting rows aside, with the first such row.
select
    reason,
    min(row(file, line)) as place
from rejected_rows
group by reason
