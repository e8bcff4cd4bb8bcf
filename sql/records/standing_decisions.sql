-- One row a stored inspection decision that tonight may use. A replay of an earlier date makes its own,
-- and of two the one made for the later date stands.
-- Reads: decisions.
create view usable_decisions as from decisions where as_of <= getvariable('as_of');

-- Only a run for an earlier date than a run before it can have decided an inspection again.
set variable has_replays = exists (
    from (select distinct run_id, as_of from usable_decisions) qualify as_of < max(as_of) over (order by run_id)
);

create table outdone_decisions as
select key, max(as_of) as latest from usable_decisions where getvariable('has_replays') group by key having count(*) > 1;

create view standing_decisions as
select usable.* from usable_decisions as usable
anti join outdone_decisions as outdone on usable.key = outdone.key and usable.as_of < latest;
