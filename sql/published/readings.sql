-- One row a reading as the models saw it, placed in its life.
-- Reads: sorted_readings.
create table published.readings (
    life_id integer, -- The life, in `lives`.
    indicator text, -- What was measured.
    age double, -- The part's age, in the class's clock.
    date timestamp, -- When it was read, where dated.
    value double, -- The reading, in the indicator's unit.
    worst double, -- The worst value logged for it, or the bound of a "less than", where that is not `value`.
    scale_end tinyint -- 1 where the log says "more than", -1 for "less than", and otherwise 0.
);

insert into published.readings
select life_id, indicator, age, date, value, worst, scale_end from sorted_readings;
