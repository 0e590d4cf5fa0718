// Whether the write rules allow a change of one row, as docs/write-rules.md says.
import { tuplesSharing } from '../generate/relations.js';
import { insertable, isFixed, updatable } from '../generate/schemas.js';
import { naming } from './access.js';
import { find } from './rows.js';

const isPlain = ({ fields, timing }) => !fields && !timing;
const namesOf = (cells) => cells.map(({ name }) => name);

/** A rule for `items` covers all the part's fields. */
const coveringNames = (field) => (field.startsWith('items.') ? ['items', field] : [field]);
const general = (rules) => rules.filter(({ fields }) => !fields);
const own = (rules, field) => coveringNames(field).flatMap((name) => naming(rules, name));

/** Whether a role's rules let it write a field at all, whatever their conditions. */
function opens(rules, counts, field) {
  const isInternal = (name) => naming(rules, name).length > 0 && !naming(rules, name).some(counts);
  if (coveringNames(field).some(isInternal)) return false;
  const counted = rules.filter(counts);
  return (
    own(counted, field).length > 0 ||
    counted.some(isPlain) ||
    (counted.length > 0 && rules.every(({ timing, fields }) => timing && !fields))
  );
}

/** Every field that a write could change. */
function fieldsOf(table, right) {
  const cells = right === 'insert' ? insertable(table) : updatable(table);
  const ofPart = table.part ? ['items', ...updatable(table.part).map(({ name }) => `items.${name}`)] : [];
  return table.owner
    ? fieldsOf(table.owner, right).filter((field) => field.startsWith('items'))
    : [...namesOf(cells), ...ofPart];
}

/** Tests of a list of rules, on the row as it stands and as written. A state that is missing is not judged. */
function judgesOf(access, { old, row, parts }) {
  const { data, allHold } = access;
  const rewritten = row && parts && [...data.item.filter(({ sale }) => sale !== row.id), ...parts];
  const at = (timing, rules) => rules.filter((rule) => (rule.timing ?? timing) === timing);
  return {
    before: (rules) => !old || allHold(at('before', rules), old),
    after: (rules) =>
      !row ||
      [data.item, rewritten].every((eitherParts) => allHold(at('after', rules), row, { old, parts, eitherParts })),
  };
}

/**
 * Why a change of `fields` is denied, as a word for each that is. `change` has the `old` row, the written `row` and
 * its `parts`. The words only steer the tests towards each kind of denial.
 */
export function denialsOf(access, table, right, fields, change) {
  const { roles, counts, rulesOf, isUnbound } = access;
  const { before, after } = judgesOf(access, change);
  const passes = (rules) => before(rules.filter(counts)) && after(rules.filter(counts));
  const ruleSets = roles.map((role) => rulesOf(role, table, right)).filter((rules) => rules.some(counts));
  const together = ruleSets.filter((rules) => rules.length === 1 && isPlain(rules[0]));
  const passesOwn = (rules, field) => opens(rules, counts, field) && passes(own(rules, field));
  const isGranted = (field) =>
    (together.some(before) && together.some(after)) ||
    ruleSets.some((rules) => passes(general(rules)) && passesOwn(rules, field));
  const isBound = (choose) => !isUnbound((role) => passes(choose(rulesOf(role, table, right))));

  function causeOf(field) {
    const generals = ruleSets.map((rules) => general(rules).filter(counts));
    if (!generals.some(before)) return 'before';
    const failed = generals.filter(before).flat();
    const reads = (text) => failed.some((rule) => !after([rule]) && rule.condition.text.includes(text));
    if (generals.some(passes)) return ruleSets.some((rules) => passesOwn(rules, field)) ? 'mixed roles' : 'field';
    return reads('OLD') ? 'OLD' : 'after';
  }

  const possible = fieldsOf(table, right);
  const denied =
    fields.length > 0 || possible.some(isGranted) ? fields.filter((field) => !isGranted(field)) : [possible[0]];
  const isWalled = isBound(general) || fields.some((field) => isBound((rules) => own(rules, field)));
  return [...denied.map(causeOf), ...(isWalled ? ['mandatory'] : [])];
}

const partFields = (part, test) =>
  part.cells.filter((cell) => !isFixed(part, cell) && test(cell.name)).map(({ name }) => `items.${name}`);

/** What field rules take as changed when a part's row is added, updated or removed. */
export function changedInPart(part, old, given) {
  if (!old) return ['items', ...partFields(part, (name) => name in given)];
  if (!given) return ['items', ...partFields(part, (name) => old[name] !== null)];
  return partFields(part, (name) => name in given && given[name] !== old[name]);
}

/** What `_can` says of a row. */
export function abilitiesOf(access, table, row) {
  const { owner } = table;
  const old = owner ? find(access.data, owner, row.sale) : row;
  const may = (right, fields) => denialsOf(access, table, right, fields, { old }).length === 0;
  const settable = [...namesOf(updatable(table)), ...(table.part ? ['items'] : [])];
  return {
    update: may('update', []),
    delete: owner
      ? access.hidden(table, row).length === 0 && may('update', changedInPart(table, row))
      : may('delete', []),
    updateFields: settable.filter((field) =>
      [field, ...tuplesSharing(table, field)].every(
        (name) => access.isReadable(table, row, name) && may('update', [owner ? `items.${name}` : name]),
      ),
    ),
  };
}

/** All that a row's `_` fields tell. */
export const marksOf = (access, table, row) => ({
  _hidden: access.hidden(table, row),
  _can: abilitiesOf(access, table, row),
});
