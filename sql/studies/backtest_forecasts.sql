-- Reads: judged.
select * exclude (life_id, life) from judged;
