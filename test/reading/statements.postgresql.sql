-- OwnSales: { sale(id: 1) { total } }
-- {"sale":{"total":"10"}}
select "_t1"."n" as "_0", ("_t0"."id")::text as "_1", ("_t0"."total")::text as "_2" from (select n::int - 1 as n, v0 from unnest($1::int8[]) with ordinality as u(v0, n)) as "_t1" cross join "sale" as "_t0" where ("_t0"."id" = "_t1"."v0" and exists (select 1 from "client" as "_t2" where ("_t2"."id" = "_t0"."client_id" and ("_t2"."manager_id" = $2::int8))));

-- Directory: { clients(where: { email: { startsWith: "a" } }, orderBy: { credit: DESC }) { email } }
-- {"clients":[{"email":"acme@example.com"}]}
select ("_t0"."id")::text as "_0", case when ("_t0"."manager_id" = $1::int8) then ("_t0"."email")::text end as "_1" from "client" as "_t0" where (("_t0"."manager_id" = $2::int8) and ("_t0"."email")::text collate "C" like $3::text escape '!') order by case when ("_t0"."manager_id" = $4::int8) then "_t0"."credit" end desc, "_t0"."id" limit $5::int8;

-- Manager: { sales(first: 1) { client { name } lines { product { id } } } }
-- {"sales":[{"client":{"name":"Acme"},"lines":[{"product":{"id":"1"}}]}]}
select "_t1"."n" as "_0", ("_t0"."id")::text as "_1", ("_t0"."name")::text as "_2" from (select n::int - 1 as n, v0 from unnest($1::int8[]) with ordinality as u(v0, n)) as "_t1" cross join "client" as "_t0" where ("_t0"."id" = "_t1"."v0" and ("_t0"."manager_id" = $2::int8));
select ("_t0"."id")::text as "_0", ("_t0"."client_id")::text as "_1" from "sale" as "_t0" order by "_t0"."id" limit $1::int8;
select * from (select "_t1"."n" as "_0", ("_t0"."id")::text as "_1", ("_t0"."product_id")::text as "_2", row_number() over (partition by "_t1"."n" order by "_t0"."id") as r from (select n::int - 1 as n, v0 from unnest($1::int8[]) with ordinality as u(v0, n)) as "_t1" cross join "sale_line" as "_t0" where "_t0"."sale_id" = "_t1"."v0") as "_t2" where r <= $2::int8 + $3::int8 and r > $4::int8 order by r limit $5::int8;

-- Manager: query @access(mode: ALL) { clientsAggregate(where: { id: { eq: 1 } }) { count } }
-- {"clientsAggregate":{"count":1}}
select count(*) as "_0", max("g"."_0") as "_1" from (select case when ((("_t0"."manager_id" = $1::int8)) is not true) then 1 else 0 end as "_0" from "client" as "_t0" where "_t0"."id" = $2::int8) as g;

