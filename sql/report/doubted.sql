-- One row a part that is shown in detail: the latest doubted values of its gauges, and of its asset's meter.
-- Reads: detailed, doubted_values, lives.
with of_parts as (
    select lives.life_id as shown, doubted.*
    from (from lives semi join detailed using (life_id)) as lives
    join doubted_values as doubted on lives.asset_id = doubted.asset_id
        and (doubted.life_id = lives.life_id or doubted.life_id is null and coalesce(doubted.date >= started_on, true))
)

select
    shown as life_id,
    list(
        {date: date::date, age: age, indicator: indicator, logged: logged, believed: believed, chance_sound: chance_sound, explanation: explanation}
        order by date desc, age desc, indicator, logged
    )[:getvariable('most_readings')] as doubted
from of_parts
group by shown
