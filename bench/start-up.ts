import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { database } from './data.js';
import { median, printHead, printRow, ROUNDS } from './load.js';
import { answerTo, tokenOf } from './requests.js';
import { scratch, startRowgate } from './servers.js';

const TYPES = 300;
const ROLES = 100;
const TYPES_PER_ROLE = 30;

const times = (count: number, make: (index: number) => string) =>
  Array.from({ length: count }, (_, index) => make(index));

const typeAt = (index: number) => `type Thing${index} @table(name: "t${index}", plural: "things${index}") {
  id: ID!  name: String!  note: String  owner: Int  amount: Decimal  quantity: Int  day: Date  active: Boolean
  parent: Thing${(index + 1) % TYPES}  children: [Thing${(index + TYPES - 1) % TYPES}!]! }`;

const tableAt = (index: number) =>
  `create table t${index} (id int primary key, name text not null, note text, owner int, amount numeric(14,2), quantity int, day date, active boolean, parent_id int)`;

/** No two roles have the same conditions. */
const roleAt = (role: number) =>
  `role Role${role} { ${times(
    TYPES_PER_ROLE,
    (offset) => `Thing${(role * 3 + offset) % TYPES} {
  read { WHERE owner = &Me OR parent.quantity > ${role} }
  update { WHERE owner = &Me AND quantity < ${role} } }`,
  ).join('\n')} }`;

export async function startUp(): Promise<void> {
  const dir = join(scratch, 'large');
  for (const folder of ['schema', 'roles']) mkdirSync(join(dir, folder), { recursive: true });
  writeFileSync(join(dir, 'schema/main.graphql'), times(TYPES, typeAt).join('\n'));
  writeFileSync(join(dir, 'roles/main.role'), ['parameter Me: Int = claim "sub"', ...times(ROLES, roleAt)].join('\n'));
  writeFileSync(join(dir, 'rowgate.config.json'), '{ "logLevel": "warn" }');
  const url = await database('rowgate_bench_types', times(TYPES, tableAt));
  const seconds: number[] = [];
  while (seconds.length < ROUNDS) {
    const begun = performance.now();
    const server = await startRowgate(url, dir);
    await answerTo(server.url, { token: tokenOf({ me: 1, org: 1 }, ['Role0']), query: '{ things0 { name } }' });
    seconds.push((performance.now() - begun) / 1000);
    await server.stop();
  }
  printHead('From starting the process to the first answer', 'Seconds');
  printRow(
    `${TYPES} types, and ${ROLES} roles with ${ROLES * TYPES_PER_ROLE * 2} different conditions`,
    median(seconds).toFixed(2),
  );
}
