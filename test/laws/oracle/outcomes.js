// What an operation must come to: `{ data, answers, reasons }`. It is refused where there are reasons.
import { accessOf, sharedWith } from './access.js';
import { applied, changesOf } from './changes.js';
import { denial, otherRefusals, reason, ruleDenials } from './refusals.js';
import { breaksConstraint, FIRST_GENERATED, find, keyOf, pick } from './rows.js';

/** A value as answers are compared: as text, and with all generated keys alike. */
export const shown = (value) => (value === null ? null : Number(value) >= FIRST_GENERATED ? 'new' : String(value));

/** A written row as its mutation returns it. One that the writer can't see has its key alone. */
function returned(access, table, written) {
  const row = find(access.data, table, keyOf(table, written));
  const values = access.sees(table, row) ? access.masked(table, row) : pick(row, table.keyNames);
  return Object.fromEntries(
    table.cells.filter(({ tuple }) => !tuple).map(({ name }) => [name, shown(values[name] ?? null)]),
  );
}

function missingRow({ audience }, table, { action, isBulk, on }, changes) {
  // Server code's writes have filters and no keys, so for them a hidden row is one that doesn't match.
  const isUnmatched = audience === 'api' && changes.length === 0 && !isBulk;
  const choosesKey = action === 'upsert' && !on && table.isGenerated && changes.some(({ old }) => !old);
  return isUnmatched || choosesKey ? [reason('missing row', ['NOT_FOUND'])] : [];
}

function verdictOf(writer, access, table, effect) {
  const denials = ruleDenials(access, table, effect);
  // Where the database stores nothing, what a trigger or a sequence would have filled in stays unknown.
  const written = effect.written.map((change) => ({ ...change, row: change.untriggered }));
  const untriggered = table.cell.grade ? ruleDenials(access, table, { written }) : denials;
  const lacksKey = table.isGenerated && written.some(({ old }) => !old);
  if (!breaksConstraint(writer.schema, effect.next))
    return untriggered.length > 0 ? denials : denials.map(() => denial('trigger'));
  if (untriggered.length > 0) return untriggered;
  return [reason('constraint', ['CONSTRAINT_VIOLATION', ...(lacksKey ? ['ACCESS_DENIED'] : [])])];
}

/** One write, without the rows nested in it. */
function stepOf(writer, access, write, created) {
  const table = writer.schema[write.table];
  const changes = changesOf(access, table, write);
  const effect = applied(access.data, table, changes, writer.user.me);
  const actions = write.action === 'upsert' ? changes.map(({ old }) => (old ? 'update' : 'insert')) : [write.action];
  const lacksRight = actions.some((action) => !access.hasRight(table, table.owner ? 'update' : action));
  const reasons = [
    ...(lacksRight ? [denial('no right')] : []),
    ...missingRow(writer, table, write, changes),
    ...changes.flatMap((change) => otherRefusals(access, table, change, created)),
  ];
  // What is refused anyway must not tell of a constraint.
  const verdict = verdictOf(writer, access, table, effect).filter(
    ({ cause }) => reasons.length === 0 || cause !== 'constraint',
  );
  return { ...effect, reasons: [...reasons, ...verdict] };
}

/** Rows nested in new ones are one more write for each list. */
const nestedIn = (table, written) =>
  table.lists
    .filter(({ target }) => !target.owner)
    .map(({ name, target, inverse }) => ({
      action: 'insert',
      table: target.name,
      rows: written.flatMap(({ given, row }) =>
        (given?.[name] ?? []).map((child) => ({ ...child, [inverse]: row.id })),
      ),
    }))
    .filter(({ rows }) => rows.length > 0);

/** `accessTo` gives the writer's access at each moment at which the gateway consults the rules. */
function run(writer, start, writes, accessTo) {
  const created = new Set();
  const outcome = { data: start, answers: [], reasons: [] };
  function perform(write) {
    const table = writer.schema[write.table];
    const { next, written, reasons } = stepOf(writer, accessTo(outcome.data), write, created);
    Object.assign(outcome, { data: next, reasons });
    for (const { old, row } of written) if (!old) created.add(`${table.name} ${keyOf(table, row)}`);
    for (const nested of nestedIn(table, written)) if (outcome.reasons.length === 0) perform(nested);
    return written;
  }
  for (const write of writes) {
    const written = perform(write);
    if (outcome.reasons.length > 0) return { data: start, reasons: outcome.reasons };
    const givesRows = writer.audience === 'api' && write.action !== 'delete' && !(write.where && write.isBulk);
    const access = accessTo(outcome.data);
    const rows = givesRows && written.map(({ row }) => returned(access, writer.schema[write.table], row));
    outcome.answers.push(rows || written.length);
  }
  return outcome;
}

/**
 * A parameter is read once in a request, when a statement first needs it. So there is an outcome for each moment at
 * which that could be, where the operation itself changes what the parameter reads.
 */
export function outcomesOf(writer, data, writes) {
  const values = [];
  const readAt = (moment) => {
    let now = 0;
    return run(writer, data, writes, (current) => {
      values[now] ??= sharedWith(writer.user, current);
      return accessOf(writer, current, values[Math.min(now++, moment)]);
    });
  };
  const latest = readAt(Number.POSITIVE_INFINITY);
  const earlier = values.flatMap((value, moment) =>
    String(value) === String(values[moment + 1] ?? value) ? [] : moment,
  );
  return [...earlier.map(readAt), latest];
}

/** Whether a write's own rules would pass it if they saw the database as the write leaves it. */
export function passesInHindsight(writer, data, write) {
  const table = writer.schema[write.table];
  const effect = applied(data, table, changesOf(accessOf(writer, data), table, write), writer.user.me);
  return ruleDenials(accessOf(writer, effect.next), table, effect).length === 0;
}
