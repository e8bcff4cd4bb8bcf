-- One row a reading, in its life. One made at a failure or replacement is put in the life that ends, and
-- new_parts.sql looks at its value.
-- Reads: lives, parts, reach, timeline.
create macro lives_an_era() as 8;  -- tuned for speed
create macro era_of(position, first_start, era_length, last_era) as
    least(greatest(floor((position - first_start) / era_length), 0), last_era)::bigint;

create table placed_readings as
with logged as (
    select
        life_id, part, start_at, started_on, ends_at, age, carried_age, ended_by,
        lag(ended_by) over run in ('failure', 'replacement') and lag(number) over run = number - 1 as follows,
        lag(age) over run as earlier_age,
        lead(start_at) over run as next_start,
        if(ended_by in ('failure', 'replacement') and lead(number) over run = number + 1, lead(started_on) over run, null) as renewed_on,
        clock = 'calendar' and started_on = started_on::date as starts_undated
    from lives
    join parts using (part)
    join reach using (asset)
    where origin = 'events' and start_at is not null
    window run as (partition by part order by number)
    qualify next_start is distinct from start_at
),

-- A join on a range is five times as quick as an asof join, but tries each pair. So a long history is cut into eras.
eras as (
    select
        part, min(start_at) as first_start, count(*) // lives_an_era() as last_era,
        greatest(max(start_at) - first_start, 1) / (last_era + 1) as era_length
    from logged
    group by part
),

by_era as (
    select *, unnest(generate_series(
        era_of(start_at, first_start, era_length, last_era),
        if(next_start is null, last_era, era_of(next_start, first_start, era_length, last_era))
    )) as era
    from logged
    join eras using (part)
),

made as (
    select timeline.*, part, era_of(position, first_start, era_length, last_era) as era
    from timeline
    join (from parts left join eras using (part)) using (asset, component)
    where indicator is not null and position is not null
),

placed as (
    select
        load_id, sheet_id, line, asset, indicator, value, scale_end, verdict, date, logged.life_id, age, earlier_age, carried_age,
        position - start_at as since,
        coalesce(follows, false) and coalesce(
            if(since = 0, date::date <= started_on::date, starts_undated and date::date = started_on::date), since = 0
        ) as ends_earlier,
        -- With no time of day, it may have been made after a renewal that has one.
        coalesce(date = renewed_on::date, false) as on_last_day,
        ended_by = 'retire' and position > ends_at as retired
    from made
    left join by_era as logged
        on made.part = logged.part and made.era = logged.era and position >= start_at and position < coalesce(next_start, 'infinity'::double)
)

select
    load_id, sheet_id, line, asset, indicator, value, scale_end, verdict, date,
    ends_earlier or on_last_day as at_renewal,
    case when retired then null when ends_earlier then life_id - 1 else life_id end as life_id,
    if(ends_earlier, earlier_age, least(since + carried_age, age)) as age
from placed;

-- Where a value stands among others. "Less than 5" lies between nothing and 5.
create macro level_of(value, scale_end) as if(scale_end = -1 and value > 0, value / 2, value);
