-- The last day with a record that is not in the future.
-- Reads: current_records.
select max(date)::date from current_records where date::date <= getvariable('today');
