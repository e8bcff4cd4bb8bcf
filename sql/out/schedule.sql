-- Reads: crew_jobs.
select
    scheduled_date, site, asset_id, component, asset_class, action, hours, due_date, days_late,
    added_risk, added_cost, status, note, reason, stop_id, job_id
from crew_jobs
order by scheduled_date nulls last, site, stop_id, asset_id, component, job_id
