-- One row per reason for which order lines were set aside.
select
    reason,
    count(*) as n
from rejected_rows
group by reason
