-- One row a job that is due within the horizon or that people have dated, with the day that it got. Soonest first.
-- Reads: advice, jobs, open_jobs, placed, tonight_jobs.
create table published.work_schedule (
    job_id text, -- The same from night to night, until the logs show the job done.
    scheduled_date date, -- The day to do it; null if it does not fit.
    site text, -- The asset's site.
    asset_id text, -- The asset.
    component text, -- The component; null for the asset as a whole.
    asset_class text, -- The class.
    action text, -- replace, inspect or service.
    status text, -- scheduled, ordered, deferred, pinned or unscheduled. A rejected job has no row.
    due_date date, -- Its best day, from `recommendations`.
    days_late integer, -- Scheduled less due, in days; negative when early.
    hours double, -- Crew time, in hours.
    stop_id text, -- Shared by jobs on one asset or system on one day.
    added_risk double, -- Probability of failing between the due day and the scheduled one, or the horizon's end. From 0 to 1.
    added_cost double, -- Expected cost of that move, in currency.
    note text, -- Its order and its answer, and why it is late, pinned or left out.
    reason text, -- Why the job is needed.
    first_seen date, -- The as-of date on which it was first advised.
    revision integer, -- Number of times that its day, or its route's job, has changed.
    order_id text, -- The open order that covers it, in `open_orders`.
    response text, -- The answer that stands for it: accept or defer.
    at_risk boolean, -- Whether waiting for its spare, order or answered day adds over 0.05 to the chance of failure, beyond what was accepted.
    spare text, -- in_stock, on_order or to_buy; null if it has neither a lead time nor stock on record.
    spare_on date, -- The day from which that spare is there.
    route text, -- The route on which it is inspected with others.
    route_job_id text -- The one job that those inspections make.
);

insert into published.work_schedule
select
    job_id, job.scheduled_date, job.site, asset_id, component, asset_class, job.action, job.status, job.due_date,
    job.scheduled_date - job.due_date, hours, stop_id, added_risk, added_cost, note, reason, first_seen,
    coalesce(route_revision, revision),
    job.order_id, response, job.at_risk, spare, spare_on, route, route_job_id
from tonight_jobs as job
join placed using (job_id)
join (select job_id, hours from open_jobs) using (job_id)
join (select job_id, response, spare_on from jobs) using (job_id)
join advice using (life_id)
order by job.scheduled_date nulls last, job.site, route_job_id, stop_id, asset_id, component;
