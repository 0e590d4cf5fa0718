-- OwnSales: { sale(id: 1) { total } }
-- {"sale":{"total":"10"}}
select ("_t0"."id")::text as "_0", ("_t0"."total")::text as "_1" from "sale" as "_t0" where (exists (select 1 from "client" as "_t1" where ("_t1"."id" = "_t0"."client_id" and ("_t1"."manager_id" = $1::int8))) and "_t0"."id" = $2::int8);

-- Directory: { clients(where: { email: { startsWith: "a" } }, orderBy: { credit: DESC }) { email } }
-- {"clients":[{"email":"acme@example.com"}]}
select ("_t0"."id")::text as "_0", ("_t0"."email")::text as "_1" from "client" as "_t0" where (("_t0"."manager_id" = $1::int8) and ("_t0"."email")::text collate "C" like $2::text escape '!') order by case when ("_t0"."manager_id" = $3::int8) then "_t0"."credit" end desc, "_t0"."id" limit 100;

-- Manager: { sales(first: 1) { client { name } lines { product { id } } } }
-- {"sales":[{"client":{"name":"Acme"},"lines":[{"product":{"id":"1"}}]}]}
select "_0", "_1", "_t1_0", "_t1_1" from (select ("_t0"."id")::text as "_0", ("_t0"."client_id")::text as "_1", "_t0"."client_id" as "_2" from "sale" as "_t0" order by "_t0"."id" limit 1) as "_" left join lateral (select ("_t1"."id")::text as "_t1_0", ("_t1"."name")::text as "_t1_1" from "client" as "_t1" where ("_t1"."id" = "_"."_2" and ("_t1"."manager_id" = $1::int8)) limit 1) as "_t1_" on true;
select p.* from (select n::int - 1 as n, v0 from unnest($1::int8[]) with ordinality as u(v0, n)) as "_t1" cross join lateral (select "_t1"."n" as "_0", ("_t0"."id")::text as "_1", ("_t0"."product_id")::text as "_2" from "sale_line" as "_t0" where "_t0"."sale_id" = "_t1"."v0" order by "_t0"."id" limit 100) as p limit $2::int8;

-- Manager: query @access(mode: ALL) { clientsAggregate(where: { id: { eq: 1 } }) { count } }
-- {"clientsAggregate":{"count":1}}
select count(*) as "_0", max("g"."_0") as "_1" from (select case when ((("_t0"."manager_id" = $1::int8)) is not true) then 1 else 0 end as "_0" from "client" as "_t0" where "_t0"."id" = $2::int8) as g;

