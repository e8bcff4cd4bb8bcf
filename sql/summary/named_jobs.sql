-- One row a job that a name may mean: by its id, its walk's, or its asset. Jobs on the plan outrank later ones.
-- Reads: recommendations, responses, wearline.internal.jobs, wearline.internal.outlooks, work_schedule.
select
    if(route_job_id = upper(getvariable('name')), route_job_id, job_id) as named,
    if(named = job_id, concat_ws(' ', part.asset_id, part.component), 'route ' || route) as part,
    part.action, part.due_date, scheduled_date, coalesce(past_limit, false) as past_limit, outlooks.* exclude (job_id),
    (select max(date) from responses where responses.job_id = jobs.job_id) as answered_at
from wearline.internal.jobs
join recommendations as part using (life_id)
left join work_schedule using (job_id)
left join wearline.internal.outlooks using (job_id)
where upper(getvariable('name')) in (job_id, route_job_id)
    or part.asset_id = getvariable('name') and coalesce(lower(getvariable('component')) = lower(coalesce(part.component, '')), true)
qualify rank() over (order by outlooks.as_of is null) = 1
order by named, job_id
