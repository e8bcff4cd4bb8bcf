-- Work that is due now, with the date since which the runs have said so.
-- Reads: recommendation_history, recommendations.
with since as (
    select asset_id, component, arg_max(as_of, run_id) as due_since from recommendation_history group by asset_id, component
)

select said.asset_id, said.component, asset_class, site, action, due_since, cost_of_delay, reason
from recommendations as said
left join since on said.asset_id = since.asset_id and said.component is not distinct from since.component
where due_now
order by cost_of_delay desc nulls last, life_id
