-- One row a job that has lost its day in the last 30, which a calendar that is imported weekly must still hear of.
-- Reads: advice, kept_jobs, past_events.
create table published.internal.past_events as
from past_events where ended_on >= getvariable('as_of') - 30;

-- One row an open job that was once new or more urgent, as it stands now.
create table published.internal.news as
select
    news_run::integer as run_id, news::text as change, job.site, job.asset_id, job.component, job.action,
    job.scheduled_date, job.due_date, job.due_now, reason, job_id
from kept_jobs as job
join advice using (life_id)
where news is not null;
