-- One row a purchase of spares to make within the horizon. Soonest first.
-- Reads: purchases.
create table published.purchases (
    asset_class text, -- The class.
    component text, -- The component; null for the asset as a whole.
    site text, -- The site whose shelf it is for; null where the stock is not kept by site.
    part_number text, -- As in the stock.
    quantity integer, -- Number to buy.
    order_by date, -- The last day to order them. One that has passed is the day on which they were first asked for.
    needed_by date, -- The day on which the first of them is wanted.
    arrives_on date, -- When they come if they are ordered on `order_by`.
    for_jobs integer, -- Number that are for replacements which are advised. The rest keep the service level.
    cost double, -- At `part_cost`, in currency.
    reason text -- Why, in a sentence or two.
);

insert into published.purchases by name
from purchases
order by order_by, needed_by, asset_class, component, site;
