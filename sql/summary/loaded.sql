-- What tonight's files held.
select count(distinct load_id), coalesce(sum(loaded), 0), coalesce(sum(duplicate), 0)
from loads
where list_contains(getvariable('read'), load_id) and status in ('loaded', 'replaced');
