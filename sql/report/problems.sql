-- The first problems of each kind, so that a common kind hides no other. `out/problems` has them all.
-- Reads: every_problem.
select *
from every_problem
qualify row_number() over (partition by problem order by asset_id is not null, asset_class, file, line, asset_id, detail) <= getvariable('most_of_a_problem')
order by problem, asset_id is not null, asset_class, file, line, asset_id, detail
