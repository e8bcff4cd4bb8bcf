-- In place of paths.sql, where no reading is logged.
-- Reads: nothing.
select
    null::integer as life_id, null::text as indicator, null::double as age, null::double as value, null::timestamp as date,
    null::double as worst, null::tinyint as scale_end, null::tinyint as verdict, null::bigint as origin,
    null::double as since_service
where false
