-- Reads: purchases.
select order_by, asset_class, component, site, part_number, quantity, needed_by, arrives_on, cost, reason from purchases
