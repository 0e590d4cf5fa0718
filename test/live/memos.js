import { bearer, listenOn, TRANSPORTS } from '../support/listeners.js';

/** User 1 sees the first memo, and user 2 the second. Nobody sees a pin. */
export const memos = {
  setup: [
    'create table memo (id int primary key, desk int, body varchar(20), pin varchar(9))',
    "insert into memo values (1, 1, 'a', 'x'), (2, 2, 'b', 'y')",
    'create table pass (desk int, who int, primary key (desk, who))',
    'insert into pass values (1, 1), (2, 2)',
    'create table post (id int primary key, who int, title varchar(20))',
  ],
  schema: `type Memo @table { id: ID! desk: Int body: String pin: String }
    type Pass @table { desk: Int! @key who: Int! @key }
    type Post @table { id: ID! who: Int title: String }`,
  roles: `parameter Me: Int = claim "sub"
    role Clerk {
      Memo { read { WHERE desk IN (SELECT p.desk FROM Pass AS p WHERE p.who = &Me) } read (pin) { WHERE FALSE } }
    }
    role Auditor { Memo { read } }
    role Boss { * { read, insert, update, delete } right Administration }`,
};

/** So long that only a write through a gateway can explain a new answer. */
export const ONLY_WRITES = { live: { intervalMs: 600_000 } };
export const OFTEN = { live: { intervalMs: 100 } };

export const BODIES = 'subscription { memos { body pin } }';
export const bodies = (...texts) => ({ memos: texts.map((body) => ({ body, pin: null })) });

export const setBody = (gateway, id, body) =>
  gateway.as(9, ['Boss']).data(`mutation { updateMemo(id: ${id}, set: { body: "${body}" }) { id } }`);

export async function listenAs({ url }, user, query = BODIES, { connect } = TRANSPORTS[0], variables = undefined) {
  return listenOn(connect(url, { authorization: await bearer(...user) }), query, variables);
}
