// What a user may read and point at, as docs/access.md and docs/write-rules.md say. It shares no code with the gateway.
import { isFixed } from '../generate/schemas.js';
import { eachTable, find } from './rows.js';

export const naming = (rules, field) => rules.filter(({ fields }) => fields?.includes(field));

/** The value of the parameter `Shared`, whose query reads the data. */
export const sharedWith = ({ me }, data) =>
  data.share.filter(({ person, client }) => person === me && client !== null).map(({ client }) => client);

/** The groups of a role's read rules that a cell needs. A part's cell is judged by its owner's rules. */
function readGroups(reads, table, name) {
  const plain = reads.filter(({ fields }) => !fields);
  const covering = (field) => (naming(reads, field).length > 0 ? naming(reads, field) : plain);
  const key = (table.owner ?? table).keyNames.map(covering);
  const whole = covering('items');
  // An allow list that names a part's field, and not the part, opens the part's rows. Its condition binds the field.
  const openers = reads.filter(({ fields }) => fields?.some((field) => field.startsWith('items.')));
  const list = whole.length > 0 ? whole : openers.map(({ internal }) => ({ internal }));
  const shown = table.cell[name]?.tuple?.columns ?? [name];
  if (!table.owner) return [...key, ...(name === 'items' ? [list] : shown.map(covering))];
  const own = naming(reads, `items.${name}`);
  const goesWithList = isFixed(table, { name }) || (whole.length > 0 && own.length === 0);
  return goesWithList ? [...key, list] : [...key, list, own];
}

/** `reader` is `{ schema, rules, user, audience }`, where the audience is `api` or `server`. */
export function accessOf(reader, data, shared = sharedWith(reader.user, data)) {
  const { schema, rules, user, audience } = reader;
  const roles = user.roles.flatMap((name) => rules.roles[name] ?? []);
  const counts = ({ internal }) => !internal || audience === 'server';
  const rulesOf = (role, table, right) => role[(table.owner ?? table).name].filter((rule) => rule.right === right);
  const { me, cities } = user;
  const seesClient = (key) => sees(schema.client, find(data, schema.client, key));
  const seesShare = (row) => sees(schema.share, row);
  function allHold(list, row, { old, parts, eitherParts } = {}) {
    const at = { me, cities, data, shared, seesClient, seesShare, old, parts, eitherParts };
    return list.every(({ condition }) => !condition || condition.holds(row, at) === true);
  }
  /** The mandatory role's conditions are empty for a user who isn't strict. */
  const isUnbound = (holds) => !user.strict || holds(rules.mandatory);

  const groupsFor = (role, table, name) => readGroups(rulesOf(role, table, 'read'), table, name);
  const grants = (group, row) => group.some(counts) && allHold(group.filter(counts), row);

  function isReadable(table, row, name) {
    const ruled = table.owner ? find(data, table.owner, row.sale) : row;
    return (
      roles.some((role) => groupsFor(role, table, name).every((group) => grants(group, ruled))) &&
      isUnbound((role) => allHold(groupsFor(role, table, name).flat(), ruled))
    );
  }

  const sees = (table, row) => row !== undefined && isReadable(table, row, table.keyNames[0]);

  /** `by` are the cells by which the reference names the row. */
  function mayPointAt(table, row, by = table.keyNames) {
    const isOpen =
      by.every((name) => isReadable(table, row, name)) ||
      roles.some((role) => grants(rulesOf(role, table, 'reference'), row));
    const binding = (role) =>
      rulesOf(role, table, 'reference').length > 0
        ? rulesOf(role, table, 'reference')
        : by.flatMap((name) => groupsFor(role, table, name).flat());
    return isOpen && isUnbound((role) => allHold(binding(role), row));
  }

  const masked = (table, row) =>
    Object.fromEntries(table.cells.map(({ name }) => [name, isReadable(table, row, name) ? row[name] : null]));
  const visibleRows = (table) => data[table.name].filter((row) => sees(table, row));

  return {
    ...{ data, roles, counts, rulesOf, allHold, isUnbound, isReadable, sees, mayPointAt, masked, visibleRows },
    /** Whether some role has the right at all, under whatever condition. */
    hasRight: (table, right) => roles.some((role) => rulesOf(role, table, right).some(counts)),
    /** The database with nothing in it but what the user may read. */
    permitted: () => eachTable(schema, (table) => visibleRows(table).map((row) => masked(table, row))),
    hidden: (table, row) =>
      [...table.cells.map(({ name }) => name), ...(table.part ? ['items'] : [])].filter(
        (name) => !isReadable(table, row, name),
      ),
  };
}
