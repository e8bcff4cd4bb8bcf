-- The most pressing work. The table is stored in that order.
-- Reads: recommendations.
select concat_ws(' ', asset_id, component) as part, reason
from recommendations
where action <> 'run_to_failure'
limit getvariable('shown');
