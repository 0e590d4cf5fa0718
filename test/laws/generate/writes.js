// Generated writes, as plain data that becomes a mutation or a Kysely query:
// `{ action, table, isBulk }` with `rows` and perhaps `on`, or with `where` and perhaps `set` and `increment`.
import fc from 'fast-check';
import { valueIn, valueOrNull } from './datasets.js';
import { insertable, isFixed, isKey, isNumber, updatable } from './schemas.js';

const is = fc.constant;
const recordOf = (cells, valueFor) =>
  fc.record(Object.fromEntries(cells.map((cell) => [cell.name, valueFor(cell)])), {
    noNullPrototype: true,
  });
const merged = (...records) => fc.tuple(...records).map((parts) => Object.assign({}, ...parts));
const optional = (record) => fc.oneof(record, is({}));

/** No write gives a grade: the trigger would overwrite it, and whether that is a change is not said. */
const given = (cells) => cells.filter(({ computedFrom }) => !computedFrom);

/** A credit of 7 breaks the table's check. */
const inputOf = (cell) => valueOrNull(cell.name === 'credit' ? { values: [...cell.values, 7] } : cell);

/** A new row must say what is in each column that its reference by columns shares. */
const completing = (table, parent) => (row) => {
  const shared = table.cells.flatMap(({ name, tuple }) => (tuple && name in row ? tuple.columns : []));
  // Through a new parent it could find no row, and so would refuse nearly every nested write.
  const unmatchable = table.cells.filter(({ name, tuple }) => name in row && tuple?.columns.includes(parent));
  const missing = shared.filter((name) => name !== parent && table.cell[name].default === undefined);
  return {
    ...Object.fromEntries(missing.map((name) => [name, table.cell[name].values[0]])),
    ...row,
    ...Object.fromEntries(unmatchable.map(({ name }) => [name, null])),
  };
};

/** `keys` are the numbers of the keys to choose from. A nested row leaves out the cell that names its `parent`. */
function rowOf(table, keys, parent) {
  const cells = given(insertable(table)).filter(({ name }) => name !== parent);
  const fixed = cells.filter((cell) => isFixed(table, cell));
  const free = cells.filter((cell) => !isFixed(table, cell));
  const fixedValue = (cell) => (cell.kind === 'key' ? fc.constantFrom(...keys.map(table.spell)) : valueIn(cell));
  const some = fc.subarray(free, { maxLength: Math.min(2, free.length) }).chain((few) => recordOf(few, inputOf));
  return merged(recordOf(fixed, fixedValue), fc.oneof(recordOf(free, inputOf), some, some)).map(
    completing(table, parent),
  );
}

const NEW_KEYS = [3, 7, 8, 9, 7, 8, 9];
const ANY_KEYS = [1, 2, 3, 4, 7, 8];
const upTo = (maxLength, row, minLength = 1) => fc.array(row, { minLength, maxLength });

/** Only the API writes a row and its parts at once. */
const partsOf = ({ part }, isApi) =>
  part && isApi ? optional(fc.record({ items: upTo(2, rowOf(part, ANY_KEYS, 'sale'), 0) })) : is({});

function insertsInto(table, isApi, write) {
  const nested = table.lists
    .filter(({ target }) => isApi && !target.owner)
    .map(({ name, target, inverse }) =>
      fc.record({ [name]: upTo(2, merged(rowOf(target, NEW_KEYS, inverse), partsOf(target, isApi))) }),
    );
  const inserts = (row) => [
    write('insert', { rows: upTo(1, row) }),
    write('insert', { rows: upTo(2, row, 2), isBulk: is(true) }),
  ];
  const row = merged(rowOf(table, NEW_KEYS), partsOf(table, isApi));
  return [...inserts(row), ...nested.flatMap((list) => inserts(merged(row, list)))];
}

/** Server code upserts several rows at once. They give the same cells, and no two meet the same row. */
function upsertsInto(table, isApi, write) {
  const cells = given(updatable(table)).filter(({ isUnique }) => !isUnique);
  const upsert = (on, identity) => {
    const rowGiving = (some) => merged(identity, recordOf(some, inputOf), partsOf(table, isApi)).map(completing(table));
    const selector = (row) => (on ? row[on] : table.keyNames.map((name) => row[name]).join());
    const rows = fc.oneof(
      ...[cells, ...cells.map((cell) => [cell])].map((some) =>
        fc.uniqueArray(rowGiving(some), { minLength: 1, maxLength: isApi ? 1 : 2, selector }),
      ),
    );
    return write('upsert', { rows, ...(on && { on: is(on) }) });
  };
  const keys = table.cells.filter((cell) => isKey(table, cell));
  const newKey = recordOf(table.isGenerated ? [] : keys, () => fc.constantFrom(...NEW_KEYS.map(table.spell)));
  return [
    ...(table.owner || (table.isGenerated && !isApi) ? [] : [upsert(undefined, recordOf(keys, valueIn))]),
    ...(table.cell.code ? [upsert('code', merged(newKey, recordOf([table.cell.code], valueIn)))] : []),
  ];
}

export function writesTo(table, isApi) {
  const write = (action, more) => fc.record({ action: is(action), table: is(table.name), ...more });
  const cells = given(updatable(table));
  const one = (some, valueFor) => fc.oneof(...some.map((cell) => recordOf([cell], valueFor)));
  const set = merged(
    fc.oneof(one(cells, inputOf), one(cells, inputOf), recordOf(cells, inputOf)),
    partsOf(table, isApi),
  );
  const byKey = {
    where: recordOf(
      table.cells.filter((cell) => isKey(table, cell)),
      valueIn,
    ),
  };
  const byFilter = {
    where: one(
      table.cells.filter(({ targets, tuple }) => !targets && !tuple),
      valueIn,
    ),
    isBulk: is(true),
  };
  const chosen = (action, more) => [byKey, byKey, byFilter].map((rows) => write(action, { ...rows, ...more }));
  const numbers = cells.filter(isNumber);
  const increment = numbers.length > 0 && one(numbers, () => fc.constantFrom(-1, 0, 1, 2, 4));
  const others = cells.filter((cell) => !isNumber(cell));
  return fc.oneof(
    ...insertsInto(table, isApi, write),
    ...upsertsInto(table, isApi, write),
    ...chosen('update', { set }),
    ...(increment
      ? [
          fc.oneof(
            ...chosen('update', { increment }),
            write('update', { ...byKey, increment, set: others.length > 0 ? one(others, inputOf) : is({}) }),
          ),
        ]
      : []),
    fc.oneof(...chosen('delete')),
  );
}

export const writeIn = (schema, isApi) => fc.oneof(...Object.values(schema).map((table) => writesTo(table, isApi)));
