-- One row a job to raise an order for.
-- Reads: crew_jobs.
select job_id, asset_id, component, asset_class, site, action, scheduled_date, due_date, hours, reason, route
from crew_jobs
where scheduled_date is not null and order_id is null
order by scheduled_date, site, stop_id, asset_id, component, job_id
