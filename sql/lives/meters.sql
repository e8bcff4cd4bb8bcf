-- One row a dated meter reading, with the running total that it really stands for.
create table meters as
with stated as (
    select asset, date, meter, min((load_id, sheet_id, line)) as origin
    from observations
    join assets using (asset)
    join classes using (asset_class)
    where clock = 'meter' and date is not null and meter is not null
    group by asset, date, meter
),

neighbours as (
    select
        *,
        lag(meter) over run as before,
        lead(meter) over run as after,
        (meter - before) / nullif(day_of(date) - day_of(lag(date) over run), 0) as pace
    from stated
    window run as (partition by asset order by date, meter)
),

screened as (
    select
        *,
        median(pace) filter (pace > 0) over (partition by asset) as usual_pace,
        coalesce(before <= after and meter not between before and after, false)
        or coalesce(after is null and meter > 2 * before and pace > 20 * usual_pace, false) as slip
    from neighbours
),

steps as (
    select
        asset, date, meter, origin,
        lag(meter) over run as previous,
        meter < previous / 2 as swapped,
        -- Across a swap the asset is taken to have run at its usual pace.
        if(swapped, previous - meter + coalesce(usual_pace * (day_of(date) - day_of(lag(date) over run)), meter), 0) as lost
    from screened
    where not slip
    window run as (partition by asset order by date, meter)
),

totals as (
    -- Decimals add up the same in any order.
    select *, meter + sum(try_cast(lost as decimal(38, 9))) over (partition by asset order by date, meter)::double as total from steps
)

select
    asset, date, meter, origin,
    max(total) over (partition by asset order by date, meter) as position,
    case when swapped then 'meter_swapped' when meter < previous then 'meter_backwards' end as fault
from totals
union all
select asset, date, meter, origin, null, if(meter < before, 'meter_backwards', 'meter_jump')
from screened
where slip;
