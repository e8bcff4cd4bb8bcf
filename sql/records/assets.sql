-- One row an asset. The register outranks a class named in a log, and a later row an earlier one.
-- Reads: current_records, records, sheets, withdrawn_sheets.
create table assets as
with registered as (
    select
        asset_id,
        arg_max(asset_class, (load_id, sheet_id, line)) as asset_class,
        arg_max(date, (load_id, sheet_id, line)) as installed_on,
        arg_max(site, (load_id, sheet_id, line)) as site,
        arg_max(system_id, (load_id, sheet_id, line)) as system_id,
        -- One that has left a snapshot keeps its history.
        bool_or(withdrawn_sheets.load_id is null) as listed
    from records
    semi join sheets using (load_id, sheet_id)
    left join withdrawn_sheets using (load_id, sheet_id)
    where kind = 'assets'
    group by asset_id
),

logged as (
    select asset_id, arg_max(asset_class, (load_id, sheet_id, line)) as asset_class
    from current_records
    where kind <> 'lives' and (asset_class is not null or getvariable('default_class') is not null)
    group by asset_id
)

select
    row_number() over (order by asset_id)::integer as asset,
    asset_id,
    coalesce(registered.asset_class, logged.asset_class, getvariable('default_class')) as asset_class,
    installed_on, site, system_id,
    coalesce(listed, true) as listed, registered.asset_id is not null as in_register
from registered
full join logged using (asset_id);
