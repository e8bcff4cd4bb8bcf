-- One row an inspection within the horizon whose asset is on a route, with the walk that it was part of last night.
-- Reads: advice, class_terms, decided_jobs, last_jobs, lives, routes.
select
    job.job_id, coalesce(job.site, '') as site, routes.route, advice.due_date, inspect_hours as hours,
    was.route_job_id as last_walk, coalesce(settled_walk = was.route_job_id, false) as is_settled
from decided_jobs as job
join routes using (life_id)
join advice using (life_id)
join (select life_id, group_id from lives) using (life_id)
join class_terms using (group_id)
left join last_jobs as was on was.job_id = job.job_id
where job.action = 'inspect' and advice.due_date is not null and (
    is_settled
    or advice.due_date <= getvariable('as_of') + getvariable('horizon_days')
        and coalesce(job.held, job.order_id, response, fixed_on::text) is null
)
order by advice.due_date, job.job_id
