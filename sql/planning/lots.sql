-- One row a shelf or a delivery. Classes that list one part number at a site speak of the same spares.
-- Reads: stock.
with totals as (
    select *, sum(coalesce(on_hand, 0) + on_order) over (partition by group_id, site) as in_all from stock where group_id is not null
),

listed as (
    from totals
    qualify dense_rank() over (partition by item, site order by in_all desc, group_id) = 1
)

select item, site, true as is_on_shelf, null::date as arrives_on, sum(on_hand)::bigint as count from listed where on_hand > 0 group by item, site
union all
select item, site, false, arrives_on, sum(on_order)::bigint from listed where on_order > 0 group by item, site, arrives_on
order by all
