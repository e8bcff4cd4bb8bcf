-- One row a kind of problem and class.
-- Reads: every_problem.
select problem, asset_class, count(*) as found from every_problem group by problem, asset_class order by problem, asset_class
