-- One row a class, component and kind of event: whether failures come faster with time.
-- Reads: trends.
create table published.trend_tests (
    asset_class text, -- The class.
    component text, -- The component; null for the asset as a whole.
    event text, -- repair (the part stays) or failure (it is renewed).
    test text, -- laplace for repairs; rank, on the order of each place's lives, for failures.
    assets bigint, -- Number of lives or places that took part.
    events bigint, -- Number of events.
    score double, -- Standard normal without a trend; positive when failures come faster.
    verdict text -- worsening or improving (each at 1 %), no_trend, or too_few_events.
);

insert into published.trend_tests by name
from trends
order by asset_class, component, event;
