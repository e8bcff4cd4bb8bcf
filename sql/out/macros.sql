-- Reads: nothing.
create temp macro plain(words) as regexp_replace(words, '^([=+@\t\r-])', '''\1');
create temp macro short(number) as printf('%.7g', number)::double;
