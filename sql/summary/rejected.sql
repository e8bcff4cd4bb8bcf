-- One row a kind of rejection, with its first example. Commonest first.
select count(*) as rows, min(file), arg_min(line, (file, line)), arg_min(reason, (file, line))
from rejected_rows
where line is not null
group by regexp_replace(reason, '''[^'']*''', '')
order by rows desc, min(file), min(line);
