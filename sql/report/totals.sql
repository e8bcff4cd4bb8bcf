select
    count(*) as parts,
    count(*) filter (due_now) as due_now,
    count(*) filter (action = 'review') as to_review,
    (select count(*) from work_schedule where scheduled_date < getvariable('as_of') + 7) as jobs,
    (select coalesce(sum(hours), 0) from work_schedule where scheduled_date < getvariable('as_of') + 7) as hours,
    (select count(*) from work_schedule where status = 'unscheduled') as unscheduled,
    (select count(*) from changes) as changes,
    (select count(*) from data_quality) + (select count(*) from rejected_rows) as problems
from recommendations
