-- The most pressing work that is not yet seen to. The table is stored in that order, but replacements that are due come first here.
-- Reviews with one and the same reason share a line, or they would crowd out all else.
-- Reads: recommendations, wearline.internal.jobs, work_schedule.
select
    arg_min(concat_ws(' ', asset_id, component), rowid) || if(count(*) > 1, format(' and {:,} more', count(*) - 1), '') as part,
    reason
from recommendations
where action <> 'run_to_failure'
    and life_id not in (select life_id from wearline.internal.jobs where held is not null or job_id in (
        select job_id from work_schedule where status in ('ordered', 'deferred') and not at_risk
    ))
group by reason, if(action = 'review', null, rowid)
order by not bool_or(due_now and action = 'replace'), min(rowid)
limit getvariable('shown');
