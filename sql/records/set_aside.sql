-- One row a record that is not counted, because another repeats it or corrects it.
-- Reads: records, standing_records.
create table set_aside as
with keyed as not materialized (
    select *, hash(kind, asset_id, component, indicator, event, date, meter, age) as moment
    from standing_records
    where kind in ('events', 'readings') or (kind = 'lives' and asset_id is not null)
),

-- Nearly every record is alone at its moment, and needs none of the windows below.
crowded as (
    select moment from keyed group by moment having count(*) > 1
),

contested as (
    select *, hash(moment, value, scale_end, failure_mode, cost, downtime, age_upper, entry_age, count, reason) as content
    from (
        from keyed where record_id is not null
        union all
        from keyed semi join crowded using (moment) where record_id is null
    )
),

-- Where an id nearly always names one asset, a later file can mend the asset within one run too. Elsewhere the
-- ids are row numbers, or orders that span assets, and files of one run stand side by side.
id_sources as (
    select source
    from (
        select source, min(asset_id) <> max(asset_id) as shared
        from contested
        where record_id is not null
        group by source, kind, record_id
    )
    group by source
    having count(*) filter (shared) <= count(*) / 10
),

judged as (
    select
        load_id, sheet_id, line, piece, content,
        record_id is not null and (
            load_id < max(load_id) over (partition by kind, source, record_id, indicator, asset_id, component)
            or run_id < max(run_id) over (partition by kind, source, record_id, indicator, asset_id)
            -- All else is the same: the asset was wrong.
            or run_id < max(run_id) over (partition by source, record_id, indicator, component, event, date, meter, value)
            or source in (select source from id_sources)
                and load_id < max(load_id) over (partition by source, record_id, indicator, component, event, date, meter, value)
        )
        or kind = 'readings' and run_id < max(run_id) over (partition by moment)
        or kind = 'events' and record_id is null and load_id < max(load_id) over (partition by moment, file)
            as corrected,
        case
            when keep_repeats or kind = 'lives' then row_number() over (partition by load_id, sheet_id, content order by line)
            else dense_rank() over (partition by load_id, sheet_id, content order by row_hash)
        end as occurrence
    from contested
)

select
    load_id, sheet_id, line, piece,
    if(bool_or(not corrected) over (partition by content), 'duplicate', 'superseded') as fate
from judged
qualify corrected
    or row_number() over (partition by content, occurrence order by corrected, load_id desc, sheet_id, line, piece) > 1;

-- Most stores have none, and a constant lets the planner skip the work.
set variable bad_cells = exists (from records where kind = 'bad_cell');

-- A row that lost a cell is mended by a later file's row that agrees with what is left of its moment.
insert into set_aside
with spoiled as (
    select * from standing_records
    semi join (from records where kind = 'bad_cell') using (load_id, sheet_id, line)
    anti join set_aside using (load_id, sheet_id, line, piece)
    where getvariable('bad_cells') and kind in ('events', 'readings')
)

select distinct old.load_id, old.sheet_id, old.line, old.piece, 'superseded'
from spoiled as old
join standing_records as new
    on old.asset_id = new.asset_id and old.load_id < new.load_id and new.reason is null
    and (old.component, old.indicator, old.event, old.value) is not distinct from (new.component, new.indicator, new.event, new.value)
    and if(old.date is null, old.meter, epoch(old.date)) = if(old.date is null, new.meter, epoch(new.date))
where coalesce(old.meter = new.meter, old.meter is null) and coalesce(old.record_id = new.record_id, true);

-- A record with a `reason` is of a row that `leave_out` sets aside. It corrects earlier ones, and counts for nothing.
create view current_records as
select * from standing_records
anti join set_aside using (load_id, sheet_id, line, piece)
where kind in ('events', 'readings', 'lives') and event is distinct from 'ignore' and reason is null;
