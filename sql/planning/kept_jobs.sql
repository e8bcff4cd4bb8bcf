-- Tonight's jobs, each with the last run in which it was news. That is committed with the store, so no digest is lost.
-- Reads: last_jobs, tonight_changes, tonight_jobs.
create view kept_jobs as
select
    tonight_jobs.*,
    coalesce(news_tonight.change, last_jobs.news) as news,
    if(news_tonight.change is null, last_jobs.news_run, getvariable('run_id')::integer) as news_run,
    if(news_tonight.change is null, greatest(last_jobs.told_due, tonight_jobs.due_date), tonight_jobs.due_date) as told_due
from tonight_jobs
left join (from tonight_changes where change in ('new', 'more_urgent')) as news_tonight using (job_id)
left join last_jobs using (job_id);
