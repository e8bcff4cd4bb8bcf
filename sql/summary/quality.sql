-- One row a kind of problem.
-- Reads: data_quality.
select problem, count(*) as findings, min(detail) as example from data_quality group by problem order by problem;
