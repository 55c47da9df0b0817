-- One row: the units ordered from $first_day until before $end_day.
select coalesce(sum(quantity), 0) as units
from order_lines
where day >= $first_day and day < $end_day
