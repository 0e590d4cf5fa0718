// The access rules in plain JavaScript, over rows in memory. It shares no code with the gateway.
import { NAMES, TABLES } from './tables.js';

const byId = (a, b) => a.id - b.id;

/** What one user may see and do. `audience` is `api` or `server`. */
export function oracleFor(rules, user, data, audience = 'api') {
  const roles = user.roles.flatMap((name) => rules.roles[name] ?? []);
  const find = (table, key) => data[table].find(({ id }) => id === key);
  const sees = (table, key) => find(table, key) !== undefined && isReadable(table, find(table, key), 'id');
  const allHold = (list, row) =>
    list.every(({ condition }) => !condition || condition.holds(row, { ...user, data, sees }) === true);
  const rulesFor = (role, table, right) =>
    role[table].filter((rule) => rule.right === right && (!rule.internal || audience === 'server'));

  /** `groupsOf` gives a role's rules for each thing that is needed. */
  function permits(groupsOf, row) {
    const granted = roles
      .map(groupsOf)
      .some((groups) => groups.every((group) => group.length > 0 && allHold(group, row)));
    return granted && (!user.strict || allHold(groupsOf(rules.mandatory).flat(), row));
  }

  function isReadable(table, row, cell) {
    const isPart = table === 'item';
    const groupsOf = (role) => {
      const reads = rulesFor(role, isPart ? 'sale' : table, 'read');
      const naming = (name) => reads.filter(({ fields }) => fields?.includes(name));
      const covering = (name) => (naming(name).length > 0 ? naming(name) : reads.filter(({ fields }) => !fields));
      if (!isPart) return [covering('id'), covering(cell)];
      return [covering('id'), covering('items'), ...[naming(`items.${cell}`)].filter((group) => group.length > 0)];
    };
    return permits(groupsOf, isPart ? find('sale', row.sale) : row);
  }

  const masked = (table, row) =>
    Object.fromEntries(
      Object.entries(row).map(([name, value]) => [
        name,
        isReadable(table, row, name === 'kind' ? 'subject' : name) ? value : null,
      ]),
    );
  const visibleRows = (table) => data[table].filter((row) => isReadable(table, row, 'id'));
  const isWritable = (table, right, row) => permits((role) => [rulesFor(role, table, right)], row);

  return {
    sees,
    find,
    isReadable,
    isWritable,
    visibleRows,
    masked,
    holds: (table, right) => roles.some((role) => rulesFor(role, table === 'item' ? 'sale' : table, right).length > 0),
    /** The database with nothing in it but what the user may read. */
    permitted: () =>
      Object.fromEntries(NAMES.map((table) => [table, visibleRows(table).map((row) => masked(table, row))])),
    /** What `_hidden` and `_can` say of a row. */
    marks(table, row) {
      const cells = TABLES[table].cells.map(({ name }) => name).concat(table === 'sale' ? ['items'] : []);
      const may = (right) =>
        table === 'item' ? isWritable('sale', 'update', find('sale', row.sale)) : isWritable(table, right, row);
      return {
        _hidden: cells.filter((cell) => !isReadable(table, row, cell)),
        _can: { update: may('update'), delete: may('delete') },
      };
    },
  };
}

/** The data with the write made, whatever the rules say, or undefined where a constraint forbids it. */
function applied(data, { action, table, values, items }, targets) {
  const keys = targets.map(({ id }) => id);
  const isTarget = ({ id }) => keys.includes(id);
  const next = { ...data };
  if (action === 'insert') next[table] = [...data[table], ...targets].sort(byId);
  if (action === 'update') next[table] = data[table].map((row) => (isTarget(row) ? { ...row, ...values } : row));
  if (action === 'delete') next[table] = data[table].filter((row) => !isTarget(row));
  if (table === 'sale' && (items || action === 'delete')) {
    const added = keys.flatMap((sale) => (items ?? []).map((item) => ({ ...item, sale })));
    next.item = [...data.item.filter(({ sale }) => !keys.includes(sale)), ...added].sort(byId);
  }
  const repeatsKey = NAMES.some((name) => new Set(next[name].map(({ id }) => id)).size < next[name].length);
  return repeatsKey || next.client.some(({ credit }) => credit === 7) ? undefined : next;
}

function pointsToVisible(oracle, table, values, earlier) {
  return TABLES[table].cells.every(({ name, target }) => {
    const key = values[name] ?? null;
    return !target || key === null || earlier.some((row) => row[name] === key) || oracle.sees(target, key);
  });
}

function chosenRows(oracle, { action, table, key, filter, values }) {
  if (action === 'insert') return [{ id: key, ...values }];
  const [cell, value] = filter ?? ['id', key];
  return oracle.visibleRows(table).filter((row) => oracle.masked(table, row)[cell] === value);
}

function passesBefore(oracle, write, row, data) {
  const { action, table, values = {}, items } = write;
  const isNew = action === 'insert';
  const owner = table === 'item' && oracle.find('sale', row.sale);
  const oldItems = items && !isNew ? data.item.filter(({ sale }) => sale === row.id) : [];
  return (
    pointsToVisible(oracle, table, values, isNew ? [] : [row]) &&
    (items ?? []).every((item) => pointsToVisible(oracle, 'item', item, oldItems)) &&
    (owner
      ? oracle.isWritable('sale', 'update', owner) && oracle.isReadable('sale', owner, 'items')
      : isNew || oracle.isWritable(table, action, row)) &&
    (isNew ||
      [...Object.keys(values), ...(items ? ['items'] : [])].every((cell) => oracle.isReadable(table, row, cell))) &&
    oldItems.every((item) => Object.keys(item).every((cell) => oracle.isReadable('item', item, cell)))
  );
}

/** The data after a write, or undefined where it must be refused. */
export function outcomeOf(rules, user, data, given, audience) {
  const oracle = oracleFor(rules, user, data, audience);
  const write =
    given.action === 'upsert' ? { ...given, action: oracle.sees(given.table, given.key) ? 'update' : 'insert' } : given;
  const { action, table } = write;
  const [ruled, right] = table === 'item' ? ['sale', 'update'] : [table, action];
  const targets = chosenRows(oracle, write);
  // Server code's writes have filters and no keys, so for them a hidden row is one that doesn't match.
  const isMissing = targets.length === 0 && !write.filter && audience === 'api';
  if (!oracle.holds(table, right) || isMissing || !targets.every((row) => passesBefore(oracle, write, row, data)))
    return undefined;
  const next = applied(data, write, targets);
  if (!next || right === 'delete') return next;
  const after = oracleFor(rules, user, { ...next, [ruled]: data[ruled] }, audience);
  const written = targets.map((row) => next[ruled].find(({ id }) => id === (table === 'item' ? row.sale : row.id)));
  return written.every((row) => after.isWritable(ruled, right, row)) ? next : undefined;
}
