-- One row a version that shares its id or its occasion with another. Nearly all others are alone, and simply count.
-- Versions with one `name` are one record by their id. Those with one `copy` are the same row, sent again.
-- Reads: ids, sheets, versions.
create table crowded as select occasion from versions group by occasion having count(*) > 1;
set variable has_copies = exists (from crowded) or exists (from ids);  -- a constant lets the planner skip the search

create temp table copies as
with named as (
    select
        load_id, sheet_id, line, piece, source, record_id, asset_id, component, event, indicator, date, meter, reason,
        row_hash, content, occasion, excerpt, keep_repeats or versions.kind = 'lives' as keep_repeats, versions.kind,
        if(
            record_id is not null and coalesce(is_id, not regexp_full_match(record_id, getvariable('placeholder'))),
            hash(source, record_id, indicator, if(by_asset, asset_id, null), if(by_component, component, null), if(by_event, event, null)),
            null
        ) as name,
        -- Within a family, rows that say the same are told apart: by their ids, or else by the columns that are not read.
        hash(source, if(name is null, header, null)) as family,
        coalesce(name, row_hash) as mark
    from versions
    join (select load_id, sheet_id, header, excerpt, keep_repeats from sheets) using (load_id, sheet_id)
    left join ids using (source, record_id)
    where getvariable('has_copies') and (ids.record_id is not null or occasion in (from crowded))
),

numbered as (
    select
        * exclude (mark, keep_repeats, row_hash),
        hash(content, family, mark, dense_rank() over (
            partition by load_id, sheet_id, content, mark order by reason nulls first, record_id, row_hash, if(keep_repeats, line, 0)
        )) as copy
    from named
)

select
    *,
    row_number() over newest_first = 1 as is_newest,
    first(reason) over newest_first as newest_reason,
    min(load_id) over (partition by copy) as first_load
from numbered
window newest_first as (partition by copy order by load_id desc, sheet_id, line, piece);
