-- One row a reading as it was logged, placed in its life, with how far it was believed.
-- Reads: judged_readings, sorted_readings.
create table published.readings (
    life_id integer, -- The life, in `lives`.
    indicator text, -- What was measured.
    age double, -- The part's age, in the class's clock.
    date timestamp, -- When it was read, where dated.
    value double, -- The reading, in the indicator's unit: a survey's worst spot, or midway between a pair of values.
    worst double, -- The worst value logged for it, where that is not `value`.
    scale_end tinyint, -- 1 where the log says "more than", -1 for "less than", and otherwise 0.
    chance_sound double, -- The chance that it shows the true level, judged with the later readings too.
    doubt text, -- The likeliest reason why it does not, such as placeholder or unit_change. Null if it is believed.
    believed double, -- The level that was believed: `value`, unless it is doubted or only a bound.
    confirmed boolean -- Whether a user has vouched for it.
);

insert into published.readings
select
    life_id, indicator, age, date, value, worst, scale_end, coalesce(chance_sound, 1), reason,
    if(chance_sound is null, value, believed), verdict = 1
from sorted_readings
left join judged_readings using (life_id, indicator, age)
order by life_id, indicator, age;
