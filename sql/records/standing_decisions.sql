-- One row a stored inspection decision that tonight may use. A replay of an earlier date makes its own,
-- and of two the one made for the later date stands.
-- Reads: decisions.
create view standing_decisions as
with usable as not materialized (
    select * from decisions where as_of <= getvariable('as_of')
),

outdone as (
    select key, max(as_of) as latest from usable
    where (select count(distinct as_of) > 1 from usable)
    group by key
    having count(*) > 1
)

select usable.* from usable
anti join outdone on usable.key = outdone.key and usable.as_of < latest;
