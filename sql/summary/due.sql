-- The most pressing work. The table is stored in that order, but replacements that are due come first here.
-- Reads: recommendations.
select concat_ws(' ', asset_id, component) as part, reason
from recommendations
where action <> 'run_to_failure'
order by not (due_now and action = 'replace'), rowid
limit getvariable('shown');
