-- One row a job that a planner is shown, with the forecast that an answer to it will have been given on.
-- Reads: advice, class_terms, lives, tonight_jobs.
create view shown_outlooks as
select
    job_id, as_of, advice.age, age_today, log_life, greatest(coalesce(failure_cost, corrective_cost) - preventive_cost, 0) as at_stake,
    coalesce(has_failed, false) as has_failed, now_date, usage_rate, dating_rate, use_profile::double[] as use_profile, standby
from tonight_jobs as job
join advice using (life_id)
join lives using (life_id)
join class_terms using (group_id)
where is_listed(job.held, job.status, job.due_now, job.action) or held is not null
order by job_id;
