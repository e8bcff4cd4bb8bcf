-- One row a kind of problem.
select problem, count(*) as findings, min(detail) as example from data_quality group by problem order by problem;
