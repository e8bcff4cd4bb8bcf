-- One row a job that has lost its day in the last 30, which a calendar that is imported weekly must still hear of.
-- Reads: advice, failures, jobs, kept_jobs, past_events, shown_outlooks.
create table published.internal.past_events as
from past_events where ended_on >= getvariable('as_of') - 30;

-- One row a failure that was once news, or an open job that was once new or more urgent, as it stands now.
create table published.internal.news as
select
    news_run::integer as run_id, news::text as change, job.site, job.asset_id, job.component, job.action,
    job.scheduled_date, job.due_date, job.due_now, reason, job_id, status
from kept_jobs as job
join advice using (life_id)
where news is not null and held is null
union all by name
select news_run as run_id, 'failed' as change, site, asset_id, component, detail as reason from failures where news_run is not null;

-- One row a job, those beyond the horizon and those that are held back included.
create table published.internal.jobs as
select job_id, life_id, order_id, held, remark, past_limit
from jobs
order by life_id;

-- One row a job that a planner is shown: its forecast, from which `wearline respond` tells the risk of an answer.
create table published.internal.outlooks as from shown_outlooks;
