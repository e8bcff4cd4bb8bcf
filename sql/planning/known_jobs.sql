-- What earlier runs advised, and what the logs show done.
-- Reads: history, last_jobs, sorted_readings, work_done.

-- One row a job as it was issued. An earlier release's history names none, so its jobs are known while they last.
create view known_jobs as
select job_id, asset_id, component, action, start_at, turn, as_of as issued_on, run_id, due_date
from history
where start_at is not null and as_of <= getvariable('as_of')
union all
select job_id, asset_id, component, action, start_at, turn, first_seen, 0, due_date from last_jobs;

-- One row a life and kind of job: the last day on which the logs show such work.
create view last_work as
select life_id, 'inspect' as action, max(date)::date as done_on from sorted_readings group by life_id
union all
select life_id, 'service', max(date)::date from work_done group by life_id;
