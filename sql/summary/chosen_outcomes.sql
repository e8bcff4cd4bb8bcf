-- Hide the outcomes of other times and sites from the queries that follow, and tell what is put off now.
-- Reads: recommendations, responses, wearline.main.outcomes.
create temp view outcomes as
from wearline.main.outcomes
where coalesce(ended_on >= getvariable('since')::date, getvariable('since') is null)
    and (getvariable('site') is null or site = getvariable('site'));

select count(*) as put_off, coalesce(sum(expected_cost order by expected_cost), 0) as expected_cost
from responses
where status = 'standing' and response <> 'accept'
    and (getvariable('site') is null or asset_id in (select asset_id from recommendations where site = getvariable('site')));
