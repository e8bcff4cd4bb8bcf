-- Reads: detailed, inspection_decisions.
select life_id, list(age order by age)[-getvariable('most_readings'):] as ages, list(k_c order by age)[-getvariable('most_readings'):] as "values"
from inspection_decisions
semi join detailed using (life_id)
where k_c is not null
group by life_id
