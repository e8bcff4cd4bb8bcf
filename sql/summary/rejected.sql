-- One row a kind of rejection, with its first example. Commonest first.
-- Reads: rejected_rows.
select count(*) as rows, min(file) as first_file, arg_min(line, (file, line)) as first_line, arg_min(reason, (file, line)) as example
from rejected_rows
where line is not null
group by regexp_replace(reason, '''[^'']*''', '')
order by rows desc, min(file), min(line);
