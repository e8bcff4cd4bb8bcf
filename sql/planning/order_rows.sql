-- One row an order that is open, or that was when an earlier run saw it, with its state by the newest word of it.
-- Reads: exported_again, last_orders, newest_records, sheets.
create table order_rows as
with open as (
    select
        md5(concat_ws(chr(0), coalesce(record_id, job_id), asset_id, lower(component), event)) as order_key,
        record_id, asset_id, component, event, job_id, date::date as dated, planned_date::date as planned_date,
        load_id, sheet_id, line, run_id, file, source
    from newest_records
    where kind = 'events' and reason = 'open' and (event <> 'ignore' or job_id is not null)
    qualify row_number() over (partition by order_key order by load_id desc, planned_date, sheet_id, line) = 1
),

followed as (
    from open
    union all by name
    select order_key, record_id, asset_id, component, event, named_job as job_id, planned_date, file, line
    from last_orders
    anti join open using (order_key)
    where coalesce(ended_on >= getvariable('as_of') - 365, true)
),

-- The backlog and the history may be two exports, between which the rule for records compares no ids.
ended as (
    select order_key, arg_max(if(later.reason is null, 'done', 'cancelled'), later.load_id) as state
    from followed
    join newest_records as later using (record_id, asset_id)
    where later.kind = 'events' and later.reason is distinct from 'open' and (
        followed.load_id is null
        or later.source <> followed.source and later.run_id >= followed.run_id
            and coalesce(lower(later.component) = lower(followed.component), true)
    )
    group by order_key
),

-- An export that covers its time no longer has it. An order with no id can be followed in no other way.
dropped as (
    select order_key
    from open
    join exported_again using (load_id, sheet_id)
    where from_start or dated is null or dated >= (select min(date)::date from newest_records where load_id = again_in)
    union
    select order_key
    from open
    join sheets as later on later.source = open.source and later.load_id > open.load_id
    where record_id is null and later.file = open.file and not excerpt
)

select
    followed.* exclude (load_id, sheet_id, run_id, source),
    coalesce(ended.state, if(load_id is null or order_key in (select order_key from dropped), 'gone', 'open')) as state
from followed
left join ended using (order_key);
