-- One row an event of a part. With no component, an install or a retirement concerns every part of the asset.
-- Reads: assets, parts, reach, timeline.
create table part_events as
with events as materialized (
    select * exclude (indicator, value) from timeline where event is not null
),

load_ends as (
    select load_id, max(date)::date as last_date from events group by load_id
),

stated as (
    -- A life whose row ends before its file does was taken out of service.
    select events.* replace (
        case when event <> 'last_seen' then event when date::date < last_date then 'retire' else 'meter' end as event
    )
    from events
    join load_ends using (load_id)
    where position is not null
)

select
    part, stated.* exclude (component),
    case event when 'failure' then 1 when 'replacement' then 2 when 'retire' then 3 else 4 end as turn
from stated
join parts on stated.asset = parts.asset and (
    stated.component = parts.component or (stated.component = '' and event in ('install', 'first_seen', 'retire'))
)
where event not in ('meter', 'meter_change', 'alarm', 'park', 'resume');

-- Tuned: without dates, a failure follows another closely if within this share of the usual time between failures.
create macro close_share() as 0.01;

-- One row a failure that is taken for a second work order on the breakdown before it. True early failures thin out
-- gradually, so these are joined only where they are twice as many as in a span four times as long after them.
create table second_orders as
with gaps as (
    select
        part, asset, component, event, position, date, load_id, sheet_id, line, mend_within_days,
        position - lag(position) over run as gap, day_of(date) - day_of(lag(date) over run) as days,
        coalesce(failure_mode = lag(failure_mode) over run, true) as alike
    from (select * from part_events where event not in ('repair', 'service'))
    join reach using (asset)
    join (select part, component from parts) using (part)
    window run as (partition by part order by position, turn, date, load_id, sheet_id, line)
    qualify event = 'failure' and lag(event) over run = 'failure' and gap > 0 and mend_within_days > 0
),

usual as (
    select asset_class, component, quantile_disc(gap, 0.75) as usual_gap
    from gaps
    join assets using (asset)
    group by asset_class, component
),

measured as (
    select
        *,
        -- In a class that fails every few days, the next day's failure is a new one.
        greatest(coalesce(days / mend_within_days, gap / usual_gap / close_share()), 10 * gap / usual_gap) as distance
    from gaps
    join (select asset, asset_class from assets) using (asset)
    join usual using (asset_class, component)
    where alike
)

select part, asset_class, component, position, (load_id, sheet_id, line) as origin
from measured
window class as (partition by asset_class, component)
qualify distance <= 1 and count(*) filter (distance <= 1) over class > 2 * count(*) filter (distance > 1 and distance <= 5) over class;

-- One row a moment at which a life ends or starts. A failure and the replacement that mends it are one.
create table renewals as
with in_service as (
    select *
    from part_events
    where event not in ('repair', 'service')
    window earlier as (partition by part order by position, turn rows unbounded preceding exclude current row)
    qualify case event
        when 'first_seen' then coalesce(min(position) over earlier = position, true)
        when 'failure' then coalesce(arg_max(event, (position, turn)) filter (event <> 'failure') over earlier <> 'retire', true)
        else true
    end
),

marked as (
    select
        in_service.*,
        not coalesce(
            position = lag(position) over run
            or event = 'failure' and is_second
            or lag(event) over run = 'failure' and event in ('replacement', 'install')
                and day_of(date) - day_of(lag(date) over run) <= mend_within_days
            or lag(event) over run = 'replacement' and event = 'failure' and date::date = (lag(date) over run)::date
                and mend_within_days >= 1,
            false
        ) as opens
    from in_service
    join reach using (asset)
    left join (select distinct part, position, true as is_second from second_orders) using (part, position)
    window run as (partition by part order by position, turn, date)
),

numbered as (
    select *, sum(opens::integer) over (partition by part order by position, turn, date, opens desc)::integer as number
    from marked
)

select
    part, number,
    min(position) as ends_at, min(date) as ends_on,
    max(position) as starts_at, max(date) as starts_on,
    bool_or(event = 'failure') as failed,
    bool_or(event in ('failure', 'replacement')) as swapped,
    bool_or(event in ('install', 'first_seen')) as installed,
    not bool_or(event = 'first_seen') as start_known,
    arg_max(event, (position, turn)) = 'retire' or (number = 1 and installed and bool_or(event = 'retire')) as retired,
    min(failure_mode) filter (event = 'failure') as failure_mode,
    sum(cost order by cost) filter (cost is not null) as cost,
    sum(downtime order by downtime) filter (downtime is not null) as downtime
from numbered
group by part, number;
