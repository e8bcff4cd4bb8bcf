-- One row an answer and a job that it is about. An answer is matched once, with the advice that stood on its date.
-- Reads: advice, answer_rows, class_terms, job_ids, known_jobs, last_answers, last_jobs, last_outlooks, last_work, lives, outlooks.
create table matched_answers as
with unread as (
    from answer_rows anti join (from last_answers where why_unmatched is distinct from 'unknown') using (answer_key)
),

issues as (
    select *, min(issued_on) over (partition by job_id) as job_seen_on
    from (
        from known_jobs
        union all by name
        select job_id, asset_id, component, job_ids.action, start_at, turn, first_seen as issued_on, due_date::date as due_date
        from job_ids
        join advice using (life_id)
    )
    where asset_id in (select asset_id from unread) or job_id in (select named_job from unread)
        or job_id in (select job_id from last_jobs where route_job_id in (select named_job from unread))
),

by_id as (
    select answer_key, issues.*
    from (
        select answer_key, named_job as job_id from unread
        union all
        select answer_key, job_id from unread join last_jobs on route_job_id = named_job
    )
    join issues using (job_id)
    qualify row_number() over (partition by answer_key, job_id order by run_id desc nulls last) = 1
),

-- Where no run had spoken by that date, tonight's job is meant, unless the part was fitted or seen to since.
of_places as (
    select
        answer_key, issues.*, date::date as day, run_id is not null and issued_on <= day as was_issued,
        not was_issued and coalesce(day < greatest(started_on::date, done_on), false) as was_over
    from unread
    join issues on issues.asset_id = unread.asset_id and coalesce(lower(unread.component) = lower(coalesce(issues.component, '')), true)
    left join (from lives where ended_by is null) as part on part.asset_id = issues.asset_id and part.component = coalesce(issues.component, '')
    left join last_work using (life_id, action)
    where named_job is null and (was_issued or run_id is null)
    qualify row_number() over (partition by answer_key, issues.component order by was_issued desc, issued_on desc, run_id desc) = 1
),

-- With no component named, the asset's one job within the horizon is meant.
by_place as (
    select *, count(*) over (partition by answer_key) as choices
    from (
        from of_places
        where job_id is not null
        qualify rank() over (partition by answer_key order by coalesce(due_date > day + getvariable('horizon_days'), false)) = 1
    )
),

found as (
    from by_id union all by name select * exclude (day) from by_place where choices = 1 and not was_over
)

select
    unread.* exclude (asset_id, component, seen_day), getvariable('run_id') as run_id,
    job_id, action, start_at, turn, job_seen_on, found.due_date as seen_due,
    coalesce(found.asset_id, unread.asset_id) as asset_id, if(job_id is null, unread.component, found.component) as component,
    case response
        when 'accept' then coalesce(until, seen_day, (select scheduled_date from last_jobs where last_jobs.job_id = found.job_id))
        when 'defer' then coalesce(until, greatest(date::date, found.due_date) + getvariable('usual_deferral'))
        else until
    end as day,
    answer_key in (select answer_key from by_place where was_over and choices = 1) as was_over,
    case
        when job_id is not null then null
        when answer_key in (select answer_key from by_place where choices > 1) then 'several'
        when named_job is null and unread.asset_id in (select asset_id from lives) then 'no_job'
        else 'unknown'
    end as why_unmatched
from unread
left join found using (answer_key);

-- The forecast that each was given on: the last one published, or else tonight's.
create view answered_outlooks as
select answer_key, job_id, date::date as answered_on, response, day, seen_due, seen.* exclude (job_id)
from matched_answers
join (
    from last_outlooks
    union all by name
    select job_id, outlooks.* exclude (life_id), greatest(coalesce(failure_cost, corrective_cost) - preventive_cost, 0) as at_stake
    from job_ids
    anti join last_outlooks using (job_id)
    join outlooks using (life_id)
    join advice using (life_id)
    join lives using (life_id)
    join class_terms using (group_id)
) as seen using (job_id);
