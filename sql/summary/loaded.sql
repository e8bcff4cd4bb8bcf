-- What tonight's files held.
-- Reads: loads.
select count(distinct load_id) as files, coalesce(sum(loaded), 0) as rows, coalesce(sum(duplicate), 0) as duplicates
from loads
where list_contains(getvariable('read'), load_id) and status in ('loaded', 'replaced');
