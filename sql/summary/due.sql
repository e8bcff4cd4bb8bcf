-- The most pressing work. The table is stored in that order, but replacements that are due come first here.
-- Reviews with one and the same reason share a line, or they would crowd out all else.
-- Reads: recommendations.
select
    arg_min(concat_ws(' ', asset_id, component), rowid) || if(count(*) > 1, format(' and {:,} more', count(*) - 1), '') as part,
    reason
from recommendations
where action <> 'run_to_failure'
group by reason, if(action = 'review', null, rowid)
order by not bool_or(due_now and action = 'replace'), min(rowid)
limit getvariable('shown');
