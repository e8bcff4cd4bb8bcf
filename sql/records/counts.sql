-- Tonight's sizes, for the ledger.
-- Reads: published.lives, published.recommendations, published.rejected_rows.
select
    (select count(*) from published.rejected_rows) as rejected_rows,
    (select count(*) from published.lives) as lives,
    count(*) as recommendations,
    count(*) filter (due_now) as due_now
from published.recommendations;
