-- `assets` has one row an asset. The register outranks a class named in a log, and a later row an earlier one.
-- `left_by` says why it is gone, where no date does: its status is `retired`, it is `left_out`, or it has left a `snapshot`.
-- Reads: current_records, records, sheets, withdrawn_sheets.

-- Such an event is about its part, wherever that is. What it names as its asset may be the workshop.
create macro overhauls_part(event, serial_number, date) as coalesce(event = 'overhaul', false) and serial_number is not null and date is not null;

set variable has_left_out = exists (from records where asset_status = 'left_out');

create table assets as
with register as (
    select
        *, withdrawn_sheets.load_id is null as stands, (load_id, sheet_id, line) as origin,
        (asset_status is distinct from 'left_out', load_id, sheet_id, line) as rank,
        -- An id may be in one register twice, for a retired asset and its successor.
        (load_id, sheet_id, asset_status is not distinct from 'in_service', retired_on) as standing_rank
    from records
    semi join sheets using (load_id, sheet_id)
    left join withdrawn_sheets using (load_id, sheet_id)
    where kind = 'assets'
),

registered as (
    select
        asset_id,
        arg_max(asset_class, rank) as asset_class, arg_max(date, rank) as installed_on,
        arg_max(site, rank) as site, arg_max(system_id, rank) as system_id,
        nullif(arg_max(retired_on, standing_rank), timestamp '9999-12-31') as retired_on,
        coalesce(nullif(arg_max(asset_status, standing_rank), 'in_service'), if(bool_or(stands), null, 'snapshot')) as left_by,
        coalesce(max(origin) filter (retired_on is not null or asset_status is not null), max(origin)) as retired_in,
        arg_max(origin, rank) as registered_in,
        bool_and(asset_status is not distinct from 'left_out') as only_left_out
    from register
    group by asset_id
),

-- A constant lets the planner skip the logs, where they name no class.
logged as (
    select asset_id, arg_max(asset_class, (load_id, sheet_id, line)) as asset_class
    from current_records
    where kind <> 'lives' and not overhauls_part(event, serial_number, date)
        and (asset_class is not null or getvariable('default_class') is not null or getvariable('has_left_out') and asset_id in (select asset_id from registered where only_left_out))
    group by asset_id
),

named as (
    select
        asset_id, coalesce(registered.asset_class, logged.asset_class, getvariable('default_class')) as asset_class,
        installed_on, site, system_id, retired_on, left_by, retired_in, registered_in, registered.asset_id is not null as in_register
    from registered
    full join logged using (asset_id)
    -- A row that is left out is an asset only for the sake of its logs.
    where only_left_out is not true or logged.asset_id is not null
)

select row_number() over (order by asset_id)::integer as asset, * from named where asset_class is not null;
