-- One row a reading as the models saw it, placed in its life.
create table published.readings (
    life_id integer, -- The life, in `lives`.
    indicator text, -- What was measured.
    age double, -- The part's age, in the class's clock.
    date timestamp, -- When it was read, where dated.
    value double -- The reading, in the indicator's unit.
);

insert into published.readings
select life_id, indicator, age, date, value from sorted_readings;
