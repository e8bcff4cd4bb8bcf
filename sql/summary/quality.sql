select problem, count(*), min(detail) from data_quality group by problem order by problem;
