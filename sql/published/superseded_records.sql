-- One row an event or reading that a later record has corrected.
-- Reads: set_aside, standing_records.
create table published.superseded_records (
    file text, -- The file, below the inbox.
    line bigint, -- The line or row number, from 1.
    load_id integer, -- The version of the file, in `loads`.
    record_id text, -- The record's own id.
    asset_id text, -- The asset.
    component text, -- The component.
    date timestamp, -- Its date.
    meter double, -- Its meter, in the meter's unit.
    event text, -- The event.
    failure_mode text, -- The failure mode.
    cost double, -- In currency.
    downtime double, -- In hours.
    indicator text, -- What was measured.
    value double -- The reading, in the indicator's unit.
);

insert into published.superseded_records
select file, line, load_id, record_id, asset_id, component, date, meter, event, failure_mode, cost, downtime, indicator, value
from standing_records
semi join (from set_aside where fate = 'superseded') using (load_id, sheet_id, line, piece)
order by load_id, sheet_id, line, piece;
