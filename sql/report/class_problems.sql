-- The kinds of problem that each class has as a whole.
-- Reads: data_quality.
select distinct asset_class, component, problem from data_quality where asset_class is not null and asset_id is null order by all
