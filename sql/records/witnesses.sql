-- One row a line that packing must keep although a later load repeats it, because it shows that rows are two records.
-- Reads: copies, ids, vanished.
create table witnesses as
select load_id, sheet_id, line
from copies
semi join (select source, record_id, shown_in as load_id from ids) using (source, record_id, load_id)
union
select load_id, sheet_id, line
from copies
semi join (from ids where not is_id and shown_in is null) using (source, record_id)
where load_id = first_load
union
select load_id, sheet_id, line
from copies
semi join (select occasion, unnest([load_id, again_in]) as load_id from vanished) using (occasion, load_id);
