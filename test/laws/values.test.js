// The laws on what the generated schemas lack: odd stored values, arrays and JSON.
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { engines, postgres, sqlite } from '../support/engines.js';
import { ownGateway } from '../support/gateway.js';
import { insertSql } from '../support/project.js';
import { APPROACHES, steering, TRIALS } from './run/trials.js';
import { RUNS, SEED, TIMEOUT } from './run/world.js';

const oneOf = fc.constantFrom;
const IDS = [1, 2, 3, 4];
const rowsOf = (cells) => fc.tuple(...IDS.map((id) => fc.record({ id: fc.constant(id), ...cells })));

async function store({ sql }, table, rows) {
  await sql(`delete from ${table}`);
  await sql(insertSql(table, rows));
}

/** On SQLite an odd time is NULL to SQL, where an odd label is just another text. */
const KINDS = [
  ...engines.map((engine) => [engine.name, 'Grade', engine, 'varchar(9)', ['A', 'B']]),
  [sqlite.name, 'Date', sqlite, 'date', ['2020-01-01', '2030-01-01']],
];

function conditionsOver(sound) {
  const literal = oneOf(...sound.map((value) => `"${value}"`));
  const text = (...parts) =>
    fc.tuple(...parts.map((part) => (typeof part === 'string' ? fc.constant(part) : part))).map((all) => all.join(' '));
  const on = (row, depth) => {
    const cell = oneOf(`${row}.v`, `${row}.other.v`);
    const tests = [
      text(cell, oneOf('=', '<>'), fc.oneof(literal, cell)),
      text(cell, oneOf('IS NULL', 'IS NOT NULL')),
      text('ISNULL(', cell, ',', literal, ') =', literal),
    ];
    if (depth === 0) return fc.oneof(...tests);
    const [own, next] = [on(row, depth - 1), `m${depth}`];
    const inner = on(next, depth - 1);
    const others = text(`FROM Mark AS ${next} WHERE ${next}.other = ${row}.Ref AND`, inner);
    return fc.oneof(
      ...tests,
      text('(', own, oneOf('AND', 'OR'), own, ')'),
      text('NOT (', own, ')'),
      text('CASE WHEN', own, 'THEN FALSE ELSE TRUE END'),
      text(oneOf('EXISTS', 'NOT EXISTS'), '(SELECT 1', others, ')'),
      text(cell, oneOf('IN', 'NOT IN'), `(SELECT ${next}.v`, others, ')'),
      text('(SELECT COUNT(*)', others, ')', oneOf('= 0', '> 0')),
      text(
        `EXISTS (SELECT 1 FROM Mark AS x${depth} LEFT JOIN Mark AS ${next} ON ${next}.other = x${depth}.Ref AND`,
        inner,
        `WHERE x${depth}.Ref = ${row}.Ref AND ${next}.Ref IS NULL)`,
      ),
    );
  };
  return fc.sample(fc.noBias(on('r', 3)), { seed: SEED, numRuns: 40 });
}

describe.each(KINDS)('on %s, with an odd %s', { timeout: TIMEOUT }, (_, scalar, engine, column, sound) => {
  async function openMarks() {
    const conditions = conditionsOver(sound);
    const gateway = await ownGateway(engine, {
      schema: `enum Grade { A B }  type Mark @table { id: ID!  v: ${scalar}  other: Mark }`,
      tables: [`create table mark (id int primary key, v ${column}, other_id int)`],
      roles: conditions.map((text, index) => `role R${index} { Mark { read { r WHERE ${text} } } }`).join('\n'),
    });
    return { conditions, gateway };
  }

  test('law 4: a row that is shown would be shown whatever each odd value stood for', async () => {
    const { conditions, gateway } = await openMarks();
    const cells = { v: oneOf(...sound, null, 'odd'), meant: oneOf(...sound, null), other_id: oneOf(...IDS, null) };
    const chosen = fc.uniqueArray(fc.nat(conditions.length - 1), { minLength: 8, maxLength: 8 });
    const met = { shown: 0, withheld: 0 };
    const holds = async (rows, indexes) => {
      const seenIn = async (storedAs) => {
        await store(
          gateway,
          'mark',
          rows.map(({ meant, ...row }) => ({ ...row, v: storedAs(row.v, meant) })),
        );
        return Promise.all(indexes.map((index) => gateway.as(1, [`R${index}`]).list('marks')));
      };
      const [odd, mended] = [await seenIn((v) => v), await seenIn((v, meant) => (v === 'odd' ? meant : v))];
      for (const [at, index] of indexes.entries()) {
        expect(mended[at], conditions[index]).toEqual(expect.arrayContaining(odd[at]));
        met.shown += odd[at].length;
        met.withheld += mended[at].length - odd[at].length;
      }
    };
    await fc.assert(fc.asyncProperty(rowsOf(cells), chosen, holds), { seed: SEED, numRuns: RUNS, endOnFailure: true });
    expect(Math.min(met.shown, met.withheld)).toBeGreaterThan(0);
  });

  test('every approach gives the page of the plain statement', async () => {
    const { conditions, gateway } = await openMarks();
    const askBy = steering();
    const served = new Set();
    const holds = async (rows, index, trials) => {
      await store(gateway, 'mark', rows);
      const ask = (claims) => gateway.as(1, [`R${index}`], claims).data('{ marks(first: 2) { id } }');
      const plain = await ask();
      for (const steps of trials) {
        const { answer, servedBy } = await askBy(steps, ask);
        expect(answer, conditions[index]).toEqual(plain);
        served.add(servedBy);
      }
    };
    const rows = rowsOf({ v: oneOf(...sound, null, 'odd'), other_id: oneOf(...IDS, null) });
    const property = fc.asyncProperty(rows, fc.nat(conditions.length - 1), TRIALS, holds);
    await fc.assert(property, { seed: SEED, numRuns: 3 * RUNS, endOnFailure: true });
    expect([...served]).toEqual(expect.arrayContaining(APPROACHES));
  });
});

describe.each(engines)('on $name', { timeout: TIMEOUT }, (engine) => {
  test('law 1: a hidden array or JSON value, or one in a hidden row, has no effect', async () => {
    const gateway = await ownGateway(engine, {
      schema: 'type Note @table { id: ID!  shown: Int  tags: [String!]  extra: JSON }',
      tables: [
        `create table note (id int primary key, shown int, tags ${engine === postgres ? 'text[]' : 'text'}, extra $json)`,
      ],
      roles: 'role R { Note { read { WHERE shown > 0 }  read (tags, extra) { WHERE shown > 1 } } }',
    });
    const spell = (tags) => (engine === postgres ? `{${tags}}` : JSON.stringify(tags));
    const contents = fc.record({
      tags: fc.option(fc.subarray(['a', 'b']).map(spell)),
      extra: oneOf(null, '{}', '{"k":"a"}', '{"k":1}', '{"k":null}'),
    });
    const leaf = oneOf(
      ...['has: "a"', 'hasSome: ["a", "b"]', 'hasEvery: ["a", "b"]', 'hasEvery: []', 'isNull: true'].map(
        (each) => `{ tags: { ${each} } }`,
      ),
      ...['eq: "a"', 'ne: "a"', 'in: [1, "a"]', 'isNull: true', 'isNull: false'].map(
        (each) => `{ extra: { at: ["k"], ${each} } }`,
      ),
    );
    const signed = fc.oneof(
      leaf,
      leaf.map((filter) => `{ not: ${filter} }`),
    );
    const filter = fc.oneof(
      signed,
      fc.tuple(oneOf('and', 'or'), signed, signed).map(([word, ...both]) => `{ ${word}: [${both}] }`),
    );
    let matched = 0;
    const holds = async (rows, filters) => {
      const query = `{ ${filters.map((where, index) => `f${index}: notes(where: ${where}) { id tags extra }`).join(' ')} }`;
      const answerIn = async (contentsOf) => {
        await store(
          gateway,
          'note',
          rows.map((row) => ({ id: row.id, shown: row.shown, ...contentsOf(row) })),
        );
        return gateway.as(1, ['R']).data(query);
      };
      const answer = await answerIn(({ one }) => one);
      expect(await answerIn(({ shown, one, other }) => (shown > 1 ? one : other))).toEqual(answer);
      matched += Object.values(answer).flat().length;
    };
    const given = [
      rowsOf({ shown: fc.nat(2), one: contents, other: contents }),
      fc.array(filter, { minLength: 5, maxLength: 5 }),
    ];
    await fc.assert(fc.asyncProperty(...given, holds), { seed: SEED, numRuns: RUNS, endOnFailure: true });
    expect(matched).toBeGreaterThan(0);
  });
});
