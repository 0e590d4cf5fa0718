// The limit: no GraphQL and no verifying, just one prepared statement whose JSON is passed through.
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import pg from 'pg';

const HEAD = 'i.id::text, i.number, i.date, i.total::text';

const POINT = `select '{"data":{"invoice":' || coalesce((select row_to_json(r)::text from
  (select ${HEAD} from invoice i where i.id = $2 and i.organization_id = $1) r), 'null') || '}}' as body`;

const NESTED = `select '{"data":{"invoices":' || json_agg(r) || '}}' as body from (
  select ${HEAD},
    json_build_object('id', i.counterparty_id::text, 'name', (select c.name from counterparty c
      join manager_counterparty m on m.counterparty_id = c.id and m.manager_id = $2 where c.id = i.counterparty_id)) as counterparty,
    (select json_agg(json_build_object('id', l.id::text, 'quantity', l.quantity, 'amount', l.amount::text,
      'product', json_build_object('id', p.id::text, 'name', p.name)) order by l.id)
      from invoice_line l join product p on p.id = l.product_id where l.invoice_id = i.id) as lines
  from invoice i where i.organization_id = $1 order by i.id desc limit 50) r`;

const pool = new pg.Pool({
  connectionString: process.env.DATABASE_URL,
  max: 10,
  options: '-c jit=off -c plan_cache_mode=force_generic_plan',
});

const server = createServer((request, response) => {
  let text = '';
  request.on('data', (chunk) => {
    text += chunk;
  });
  request.on('end', async () => {
    const { sub, org } = JSON.parse(
      Buffer.from(request.headers.authorization?.split('.')[1] ?? '', 'base64url').toString(),
    );
    const id = JSON.parse(text).variables?.id;
    const { rows } = await pool.query(
      id ? { name: 'point', text: POINT, values: [org, id] } : { name: 'nested', text: NESTED, values: [org, sub] },
    );
    response.setHeader('content-type', 'application/json').end(rows[0].body);
  });
});
server.listen(0, '127.0.0.1', () => console.log(`http://127.0.0.1:${(server.address() as AddressInfo).port}/graphql`));
