-- The crew's jobs for the seven days from the as-of date, and what is due now but has no day.
-- Reads: recommendations, work_schedule.
select
    scheduled_date, site, asset_id, component, action, hours, due_date, reason, note, job_id
from work_schedule
where scheduled_date < getvariable('as_of') + 7 or (scheduled_date is null and due_date < getvariable('as_of') + 7)
union all
select null, site, asset_id, component, action, null, due_date, reason, null, null
from recommendations
where due_now and (due_date is null or action = 'review')
