// Roles that read through links, in each spelling. No oracle knows them: they are held against the plain statement.
import fc from 'fast-check';
import { PARAMETERS } from './atoms.js';
import { conditionOn } from './conditions.js';

/** A link may be searched by an index, be led from by one, or have neither. */
export const LINK_INDEXES = ['sale (client)', 'share (client)', 'client (manager)', 'person (boss)', 'item (sale)'];

/** The ways to say that `cell` is among the `given` values of the rows `s` that pass the test. */
const spellings = (cell, given, from, test) => [
  `r.${cell} IN (SELECT ${given} FROM ${from} WHERE ${test})`,
  `r.${cell} IN (SELECT DISTINCT ${given} FROM ${from} WHERE ${test})`,
  `EXISTS (SELECT 1 FROM ${from} WHERE ${given} = r.${cell} AND ${test})`,
  `EXISTS (SELECT 1 FROM ${from} WHERE ${test} AND r.${cell} = ${given})`,
];

const toClient = (cell, ownNumber) => [
  ...spellings(cell, 's.client', 'Share AS s', 's.person = &Me'),
  ...spellings(cell, 's.client', 'Share AS s', 's.level > 0'),
  ...spellings(cell, 's.client', 'Person AS p LEFT JOIN Share AS s ON s.person = p.Ref', 'p.salary > 0'),
  // These are no links, though they look it.
  ...spellings(cell, 's.client', 'Share AS s', `s.level <= r.${ownNumber}`),
  `EXISTS (SELECT 1 FROM Share AS s WHERE s.client = r.${cell} OR s.person = &Me)`,
  `EXISTS (SELECT COUNT(*) FROM Share AS s WHERE s.client = r.${cell})`,
  `r.${cell} IN (SELECT TOP 1 s.client FROM Share AS s WHERE s.level > 0 ORDER BY s.client)`,
];

const READABLE = Array(6).fill('READABLE(r.client)');

const LINKS = {
  person: [...spellings('Ref', 's.person', 'Share AS s', 's.level > 0'), 'r.boss IN HIERARCHY (&Me)'],
  client: [...toClient('Ref', 'credit'), ...spellings('manager', 's.Ref', 'Person AS s', 's.salary > 0')],
  sale: [...toClient('client', 'total'), ...READABLE, ...READABLE],
  share: [...spellings('client', 's.client', 'Sale AS s', 's.total > 0'), ...READABLE],
};

function ruleOn(table) {
  const link = fc.constantFrom(...LINKS[table.name]);
  const other = fc.oneof(
    link,
    conditionOn(table, {}).map(({ text }) => text),
  );
  const condition = fc.oneof(
    { arbitrary: link, weight: 3 },
    other,
    fc.tuple(link, fc.constantFrom('AND', 'OR'), other).map((words) => words.join(' ')),
    link.map((text) => (text.startsWith('READABLE') ? text : `NOT (${text})`)),
  );
  const [key, type] = [table.name === 'client' ? 'Ref' : 'client', table.type];
  const joined = `r FROM ${type} AS r JOIN Share AS s ON s.client = r.${key} WHERE s.person = &Me`;
  const rule = condition.map((text) => `r WHERE ${text}`);
  return table.name === 'person' ? rule : fc.oneof({ arbitrary: rule, weight: 5 }, fc.constant(joined));
}

export const linkedTables = (schema) => Object.keys(LINKS).map((name) => schema[name]);

export function linkRoles(schema, seed) {
  const block = (table) => {
    const masked = table.cells.findLast(({ scalar }) => scalar).name;
    return fc
      .tuple(ruleOn(table), ruleOn(table))
      .map(([rows, cell]) => `  ${table.type} { read { ${rows} }  read (${masked}) { ${cell} } }\n`);
  };
  const blocks = fc.sample(fc.noBias(fc.tuple(...linkedTables(schema).map(block))), { seed, numRuns: 13 });
  const roles = Object.fromEntries(blocks.slice(1).map((each, index) => [`L${index}`, each.join('')]));
  const strict = blocks[0].join('').replaceAll(/\{ (r [^}]*) \}/g, '{ #If &Strict #Then $1 #EndIf }');
  const texts = Object.entries(roles).map(([name, text]) => `role ${name} {\n${text}  Remark { read }\n}`);
  return { roles, text: [PARAMETERS, ...texts, `mandatory role Strict {\n${strict}}`].join('\n') };
}
