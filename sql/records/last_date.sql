-- The last day with a record that is not in the future.
select max(date)::date from current_records where date::date <= getvariable('today');
