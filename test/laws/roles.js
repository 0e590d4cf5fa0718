import fc from 'fast-check';
import { conditionOn, PARAMETERS } from './conditions.js';
import { NAMES, TABLES } from './tables.js';

export const RULED = NAMES.filter((table) => table !== 'item');
export const WRITES = ['insert', 'update', 'delete'];
const ROLE_NAMES = ['R0', 'R1', 'R2', 'R3', 'R4', 'R5', 'R6', 'R7'];

/** Roles whose every grant is in doubt. */
export const DOUBTFUL = ['Unknown', 'r0', 'Null', 'Broken', 'Unset', 'UnsetBranch', 'EmptyList'];
const everyRight = (text) => `* { read, insert, update, delete { ${text} } }`;
const FIXED = `
role Root { right Administration }
role Null { ${everyRight('WHERE NOT (id > CASE WHEN id < 0 THEN 0 END)')} }
role Broken { ${everyRight('#If &Me = &Me #Then never meant to run ( #Else WHERE TRUE #EndIf')} }
role Unset { ${everyRight('WHERE id > 0 OR EXISTS (SELECT 1 FROM Person AS p WHERE p.boss = &Missing)')} }
role UnsetBranch { ${everyRight('#If &Missing = &Me #Then WHERE FALSE #EndIf')} }
role EmptyList { ${everyRight('WHERE "none of them" IN (&Cities)')} }
`;

function rulesOn(table, { fieldRules, mandatory }) {
  const condition = fc.option(conditionOn(table), { freq: 4, nil: undefined });
  const rule = (right, more) => fc.record({ right: fc.constant(right), condition, ...more });
  const cells = TABLES[table].cells
    .map(({ name }) => name)
    .concat(table === 'sale' ? ['items', 'items.quantity', 'items.seller'] : []);
  const fieldRule = rule('read', { fields: fc.subarray([...cells, 'id'], { minLength: 1, maxLength: 2 }) });
  const reads = fc.tuple(
    rule('read'),
    fc.array(fc.oneof(fieldRules ? fieldRule : rule('read'), fieldRules ? fieldRule : rule('read'), rule('read')), {
      maxLength: fieldRules ? 2 : 1,
    }),
  );
  const internal = fieldRules && !mandatory ? { internal: fc.nat(7).map((n) => n === 0) } : {};
  const sometimes = (arbitrary) =>
    fc.tuple(fc.nat(9), arbitrary).map(([n, rules]) => (n < (mandatory ? 3 : 8) ? rules : []));
  return fc
    .tuple(sometimes(reads), ...WRITES.map((right) => sometimes(rule(right, internal))))
    .map((rules) => rules.flat(2));
}

const roleWith = (options) => fc.record(Object.fromEntries(RULED.map((table) => [table, rulesOn(table, options)])));

function textOf(role, wrap) {
  const ruleText = ({ right, fields, condition, internal }) =>
    [internal && 'internal', right, fields && `(${fields})`, condition && `{ ${wrap(`r WHERE ${condition.text}`)} }`]
      .filter(Boolean)
      .join(' ');
  return RULED.filter((table) => role[table].length > 0)
    .map((table) => `  ${TABLES[table].type} { ${role[table].map(ruleText).join('  ')} }`)
    .join('\n');
}

/** A role file, and the same rules as data. The mandatory role binds the users whose token says "strict". */
export function sampleRules(seed, fieldRules = true) {
  const sample = (options, numRuns) => fc.sample(fc.noBias(roleWith(options)), { seed, numRuns });
  const roles = Object.fromEntries(
    sample({ fieldRules }, ROLE_NAMES.length).map((role, index) => [ROLE_NAMES[index], role]),
  );
  const [mandatory] = sample({ fieldRules, mandatory: true }, 1);
  const texts = Object.entries(roles).map(([name, role]) => `role ${name} {\n${textOf(role, (text) => text)}\n}`);
  const strict = `mandatory role Strict {\n${textOf(mandatory, (text) => `#If &Strict #Then ${text} #EndIf`)}\n}`;
  return { roles, mandatory, text: [PARAMETERS, FIXED, ...texts, strict].join('\n') };
}

export const roleName = fc.constantFrom(...ROLE_NAMES);

export const user = fc.record({
  me: fc.constantFrom(1, 2, 3),
  roles: fc.uniqueArray(roleName, { minLength: 1, maxLength: 3 }),
  cities: fc.subarray(['a', 'b', 'é']),
  strict: fc.nat(3).map((n) => n === 0),
});
