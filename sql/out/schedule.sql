-- Reads: work_schedule.
select
    scheduled_date, site, asset_id, component, asset_class, action, hours, due_date, days_late,
    added_risk, added_cost, status, note, reason, stop_id, job_id
from work_schedule
