-- One row an asset that has failed or been repaired: its record, and its pooled life against its class's. Costliest first.
-- Reads: lives, weibull_fits, work_done.
with pace as (
    select own.asset_id, min(own.scale / usual.scale) as life_against_class
    from weibull_fits as own
    join (from weibull_fits where scope = 'class' and failure_mode is null and used and method <> 'wear_adjusted') as usual
        on own.asset_class = usual.asset_class and own.component is not distinct from usual.component
    where own.method = 'pooled'
    group by own.asset_id
),

stops as (
    select asset_id, asset_class, cost, downtime, false as repaired from lives where status = 'failure'
    union all
    select asset_id, asset_class, cost, downtime, true from work_done where event = 'repair'
)

select
    asset_id, any_value(asset_class) as asset_class,
    count(*) filter (not repaired) as failures, sum(cost order by cost) filter (not repaired) as failure_cost,
    sum(downtime order by downtime) as downtime_hours, any_value(life_against_class) as life_against_class,
    count(*) filter (repaired) as repairs, sum(cost order by cost) filter (repaired) as repair_cost
from stops
left join pace using (asset_id)
where asset_id is not null
group by asset_id
order by sum(cost order by cost) desc nulls last, count(*) desc, asset_id
