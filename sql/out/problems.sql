-- Reads: data_quality, recommendations, rejected_rows.
select problem, asset_class, asset_id, detail, effect, records, file, line from data_quality
union all
select if(line is null, 'refused_file', 'rejected_row'), null, null, reason, concat_ws(': ', 'Not loaded', text), 1, file, line
from rejected_rows
union all
select 'to_review', asset_class, asset_id, reason, 'No work is scheduled for it.', 1, null, null
from recommendations
where action = 'review'
