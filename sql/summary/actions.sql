-- One row an action.
-- Reads: recommendations.
select
    action, count(*) as parts, count(*) filter (due_now) as now,
    count(*) filter (not due_now and due_date <= getvariable('as_of') + 7) as this_week
from recommendations
group by action
order by action;
