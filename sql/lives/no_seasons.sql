-- In place of seasons.sql, where no meter reading has a date.
-- Reads: nothing.
create table changing_use (
    asset integer, season double[], use_profile float[], standby boolean, dating_rate double, expected_rate double
);
