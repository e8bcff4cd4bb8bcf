-- Derived: the most that an hour meter gains in a day.
-- Reads: assets, classes, observations.
create macro round_the_clock() as 24;
-- Tuned: how far a newest reading may outrun the asset's own fastest pace, and its class's.
create macro own_leeway() as 3;
create macro class_leeway() as 1.5;
-- Tuned: a shorter step is judged as if it took this many days, since use comes in bursts.
create macro burst_days() as 7;

-- One row a dated meter reading. A slip is out of order with both of its neighbours.
create table stated_meters as
with stated as (
    select asset, date, meter, min((load_id, sheet_id, line)) as origin
    from observations
    join assets using (asset)
    join classes using (asset_class)
    where clock = 'meter' and date is not null and meter is not null
    group by asset, date, meter
),

neighbours as (
    select *, lag(meter) over run as before, lead(meter) over run as after
    from stated
    window run as (partition by asset order by date, meter)
),

screened as (
    select *, coalesce(before <= after and meter not between before and after, false) as slip from neighbours
)

select
    asset, date, meter, origin, before, slip, after is null as newest,
    lag(if(slip, null, meter) ignore nulls) over run as previous,
    day_of(date) - day_of(lag(if(slip, null, date) ignore nulls) over run) as days,
    if(slip, null, (meter - previous) / nullif(days, 0)) as pace
from screened
window run as (partition by asset order by date, meter);

-- One row an asset. Its newest reading has no later one to contradict it, so it is judged by its pace.
create table newest_meters as
with own as (
    select
        asset,
        median(pace) filter (pace > 0) as usual_pace,
        count(pace) filter (pace >= 0 and not newest) as steps,
        median(pace) filter (pace > 0 and not newest) as earlier_pace,
        greatest(max(pace) filter (days >= 1 and not newest), earlier_pace, 0) as fastest,
        max((meter - previous) / greatest(days, burst_days())) filter (newest) as newest_pace,
        bool_or(newest and meter < previous and meter >= previous / 2) as fell
    from stated_meters
    group by asset
),

peers as (
    -- No single bad step may set the class's pace. Many assets that speed up at once vouch for each other.
    select
        asset_class, sum(steps) as class_steps,
        greatest(
            quantile_cont(fastest, 0.9) filter (steps > 0),
            max(earlier_pace) filter (steps >= 3),
            if(count(newest_pace) >= 3, median(newest_pace), 0)
        ) as class_pace
    from own
    join assets using (asset)
    group by asset_class
)

select
    asset, usual_pace,
    coalesce(
        class_steps >= 2
        and newest_pace > greatest(own_leeway() * fastest, if(steps >= 3, class_leeway(), own_leeway()) * class_pace),
        false
    ) as leapt,
    -- An idle machine may really have started, and to drop a true reading would date its work late.
    fell or (leapt and newest_pace > round_the_clock()) as mistyped
from own
join assets using (asset)
join peers using (asset_class);

-- One row a dated meter reading, with the running total that it really stands for.
create table meters as
with judged as (
    select *, slip or (newest and coalesce(mistyped, false)) as dropped
    from stated_meters
    join newest_meters using (asset)
),

steps as (
    select
        asset, date, meter, origin, previous, newest and leapt as doubted,
        meter < previous / 2 as swapped,
        -- Across a swap the asset is taken to have run at its usual pace.
        if(swapped, previous - meter + coalesce(usual_pace * days, meter), 0) as lost
    from judged
    where not dropped
),

totals as (
    -- Decimals add up the same in any order.
    select *, meter + sum(try_cast(lost as decimal(38, 9))) over (partition by asset order by date, meter)::double as total from steps
)

select
    asset, date, meter, origin,
    max(total) over (partition by asset order by date, meter) as position,
    case when swapped then 'meter_swapped' when meter < previous then 'meter_backwards' when doubted then 'meter_jump' end as fault
from totals
union all
select asset, date, meter, origin, null, if(meter < if(slip, before, previous), 'meter_backwards', 'meter_jump')
from judged
where dropped;

drop table stated_meters;
