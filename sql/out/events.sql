-- One row a calendar event. A job that has just lost its day is sent once more, as cancelled.
select
    job_id, scheduled_date as day, concat_ws(' ', upper(action[1]) || action[2:], asset_id, component), site,
    concat_ws(chr(10), reason, note, 'Job ' || job_id), revision, 'CONFIRMED'
from work_schedule
where scheduled_date is not null
union all
select job_id, previous_date, concat_ws(' ', upper(action[1]) || action[2:], asset_id, component), site, detail, revision, 'CANCELLED'
from changes
where scheduled_date is null and previous_date is not null
order by day, job_id
