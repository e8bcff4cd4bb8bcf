-- One row an asset that has failed: its record, and its pooled life against its class's. Costliest first.
-- Reads: lives, weibull_fits.
with pace as (
    select own.asset_id, min(own.scale / usual.scale) as life_against_class
    from weibull_fits as own
    join (from weibull_fits where scope = 'class' and failure_mode is null and used and method <> 'wear_adjusted') as usual
        on own.asset_class = usual.asset_class and own.component is not distinct from usual.component
    where own.method = 'pooled'
    group by own.asset_id
)

select
    asset_id, any_value(asset_class) as asset_class, count(*) as failures, sum(cost order by cost) as failure_cost,
    sum(downtime order by downtime) as downtime_hours, any_value(life_against_class) as life_against_class
from lives
left join pace using (asset_id)
where status = 'failure' and asset_id is not null
group by asset_id
order by failure_cost desc nulls last, failures desc, asset_id
