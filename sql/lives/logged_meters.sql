-- One row a dated meter reading, as it was logged. Those that the user has not struck out are numbered in order.
-- Reads: assets, classes, observations, value_verdicts.
create table logged_meters as
with stated as (
    select
        asset, date, meter, min((load_id, sheet_id, line)) as origin,
        count(*) filter (event = 'meter_change') > 0 as declared
    from observations
    join assets using (asset)
    join classes using (asset_class)
    where clock = 'meter' and date is not null and meter is not null
    group by asset, date, meter
),

changes as (
    select asset, date, min(meter) as first_value
    from observations
    where event = 'meter_change' and date is not null
    group by asset, date
),

-- A date alone does not say which meter was read on the day of a change. A value is of the one that it is nearer to.
of_new_meter as (
    select stated.asset, stated.date, stated.meter
    from stated
    join changes using (asset, date)
    asof left join stated as earlier on stated.asset = earlier.asset and stated.date > earlier.date
    where stated.meter >= first_value
        and not coalesce(stated.meter >= earlier.meter and earlier.meter > first_value, false)
),

-- A change that gives no value makes the next reading the new meter's first.
next_readings as (
    select changes.asset, min(stated.date) as date, arg_min(stated.meter, (stated.date, stated.meter)) as meter
    from changes
    join stated on changes.asset = stated.asset and stated.date > changes.date
    where first_value is null
    group by changes.asset, changes.date
),

marked as (
    select
        asset, date, meter, origin, declared or is_next is not null as new_meter, is_new is not null as after_change, verdict
    from stated
    left join (
        select asset, date, meter, max(verdict) as verdict from value_verdicts join assets using (asset_id) where of_meter group by all
    ) using (asset, date, meter)
    left join (select distinct *, true as is_new from of_new_meter) using (asset, date, meter)
    left join (select distinct *, true as is_next from next_readings) using (asset, date, meter)
)

select
    * exclude (after_change),
    if(verdict = 'struck', null, row_number() over (
        order by verdict is not distinct from 'struck', asset, date, after_change, meter) - 1) as place
from marked;

-- The gauges that were read with those meters, in classes where some meter stood still.
create view gauges_at_meters as
with standing as (
    select distinct asset_class
    from (select asset from logged_meters group by asset having count(distinct meter) < count(*))
    join assets using (asset)
)

select dense_rank() over (order by asset_class, component, indicator) - 1 as gauge, place, max(value) as value
from observations
join assets using (asset)
semi join standing using (asset_class)
join logged_meters using (asset, date, meter)
where indicator is not null and place is not null
group by asset_class, component, indicator, place;
