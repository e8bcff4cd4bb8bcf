select action, count(*), count(*) filter (due_now), count(*) filter (not due_now and due_date <= getvariable('as_of') + 7)
from recommendations
group by action
order by action;
