-- In place of alarms.sql, where none is logged.
-- Reads: nothing.
create table alarms (life_id integer, age double, code text);
