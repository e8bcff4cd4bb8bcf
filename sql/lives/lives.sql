-- One row a life, from the events or from a table of lives. Lives of a group, and of an asset, are adjacent.
-- Reads: assets, changing_use, current_records, logged_lives, reach.
create table lives as
with every_life as (
    select
        logged_lives.* exclude (asset), asset_id, site, system_id,
        now_date, usage_rate, unplaced, if(age > 0, doubted_use, 0) as doubted_use, records_until, logs_stale, 1.0::double as count, 'events' as origin,
        active_at, if(ended_by is null, parked_on, null) as parked_since,
        -- A parked asset is not used until it is resumed.
        if(parked_since is null, use_profile, null) as use_profile, coalesce(standby and parked_since is null, false) as standby,
        if(parked_since is null, dating_rate, 0) as dating_rate, if(parked_since is null, expected_rate, 0) as expected_rate
    from logged_lives
    join assets using (asset)
    join reach using (asset)
    left join changing_use on logged_lives.asset = changing_use.asset and ended_by is null
    union all by name
    select
        coalesce(asset_class, getvariable('default_class')) as asset_class,
        coalesce(component, '') as component, asset_id, age, age as watched_age, age_upper, failure_mode,
        if(event = 'failure', 'failure', 'suspension') as ended_by,
        coalesce(entry_age, 0) as entry_age, coalesce(count, 1) as count,
        true as start_known, false as before_records, false as unplaced, 0 as doubted_use, false as logs_stale, false as standby,
        'lives' as origin, load_id as from_load, sheet_id as from_sheet, line as from_line,
        row_number() over (
            partition by asset_class, component
            order by age, event, entry_age, age_upper, count, failure_mode, asset_id, attributes::text
        ) as number
    from current_records
    -- Such rows have no dates, so a replay cannot know whether it may see them.
    where kind = 'lives' and not getvariable('replay')
)

select
    (row_number() over (order by asset_class, component, asset_id, origin, number) - 1)::integer as life_id,
    (dense_rank() over (order by asset_class, component) - 1)::integer as group_id,
    -- A life is known by its place and its start, so its key outlasts the loading of earlier ones.
    md5_number_lower(concat_ws(chr(0), asset_class, component, asset_id, began, row_number() over (
        partition by asset_class, component, asset_id, began order by number
    ))) as life_key,
    md5_number_lower(concat_ws(chr(0), asset_class, component, asset_id, origin, number)) as numbered_key,  -- as first released
    * exclude (began)
from (
    select *, case
        when origin = 'lives' then concat_ws(' ', age, ended_by)
        when number = 0 then 'first'
        else coalesce(started_on::date::text, start_at::text, '')
    end as began
    from every_life
)
order by life_id;
