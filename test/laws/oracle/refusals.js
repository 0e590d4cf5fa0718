// Every reason to refuse one write. A reason is `{ cause, codes, about }`, and an answer may have any reason's code.
import { tuplesSharing } from '../generate/relations.js';
import { find, keyOf, partsOf, pointerIn, targetOf } from './rows.js';
import { changedInPart, denialsOf } from './write-rules.js';

export const reason = (cause, codes, about) => ({ cause, codes, about });
export const denial = (cause) => reason(cause, ['ACCESS_DENIED']);

const rightOf = ({ old, given }) => (old ? (given ? 'update' : 'delete') : 'insert');

/** A field that a row with the same key gives back unchanged is no change. */
function changedByReplacing(part, oldParts, given, sale) {
  const pairs = given.map((item) => [
    oldParts.find((old) => keyOf(part, old) === keyOf(part, { ...item, sale })),
    item,
  ]);
  const changedIn = (old, item) => {
    if (!old) return changedInPart(part, undefined, item);
    const dropped = changedInPart(part, old).filter((field) => !(field.slice('items.'.length) in item));
    return [...changedInPart(part, old, item), ...dropped];
  };
  const removed = oldParts.filter((old) => !pairs.some(([kept]) => kept === old));
  return [
    'items',
    ...pairs.flatMap((pair) => changedIn(...pair)),
    ...removed.flatMap((old) => changedInPart(part, old)),
  ];
}

function changedFields(data, table, { old, given = {} }) {
  const cells = table.cells.map(({ name }) => name).filter((name) => name in given && given[name] !== old?.[name]);
  if (old) cells.push(...cells.flatMap((name) => tuplesSharing(table, name)));
  if (!given.items) return cells;
  return [...cells, ...changedByReplacing(table.part, old ? partsOf(data, old) : [], given.items, old?.id)];
}

/** What the write rules deny. Writing a part is an update of its owner. */
export function ruleDenials(access, table, { written, owners }) {
  const ofRow = (change) =>
    denialsOf(access, table, rightOf(change), changedFields(access.data, table, change), change);
  const ofOwner = (change) => {
    const own = written.filter(({ old, row }) => (old ?? row).sale === change.old.id);
    const fields = own.flatMap(({ old, given }) => changedInPart(table, old, given));
    return denialsOf(access, table.owner, 'update', fields, change);
  };
  return (table.owner ? owners.flatMap(ofOwner) : written.flatMap(ofRow)).map(denial);
}

/** An update can't give a cell that the writer can't read, nor remove a part's row that has one. */
function hiddenCells(access, table, { old, given }) {
  if (!old) return [];
  if (!given) return table.owner ? access.hidden(table, old) : [];
  const replaced = given.items ? partsOf(access.data, old) : [];
  const overwritten = Object.keys(given).flatMap((name) => [name, ...tuplesSharing(table, name)]);
  return [
    ...access.hidden(table, old).filter((name) => overwritten.includes(name)),
    ...replaced.flatMap((item) => access.hidden(table.part, item)),
  ];
}

function closedReferences(access, table, given, earlier, created) {
  const isOpen = (target, key) => {
    const row = find(access.data, target, key);
    return row !== undefined && (created.has(`${target.name} ${key}`) || access.mayPointAt(target, row));
  };
  return table.cells.flatMap((cell) => {
    const pointer = cell.name !== 'sale' && pointerIn(cell, given[cell.name]);
    if (!pointer || earlier.some((row) => row[cell.name] === given[cell.name]) || isOpen(...pointer)) return [];
    return reason(cell.targets ? 'composite reference' : 'reference', ['REFERENCE_NOT_FOUND'], cell.name);
  });
}

/** Giving any of a reference's columns may move it. */
function closedTuples(access, table, { old, given }, created) {
  const written = (name) => (name in given ? given[name] : old ? old[name] : (table.cell[name].default ?? null));
  return table.cells.flatMap(({ name, tuple }) => {
    if (!tuple) return [];
    const { columns, target, to } = tuple;
    const next = Object.fromEntries(columns.map((column) => [column, written(column)]));
    if (Object.values(next).includes(null) || columns.every((column) => next[column] === old?.[column])) return [];
    const row = targetOf(access.data, tuple, next);
    if (row && (created.has(`${target.name} ${keyOf(target, row)}`) || access.mayPointAt(target, row, to))) return [];
    return reason(name in given ? 'reference by columns' : 'shared column', ['REFERENCE_NOT_FOUND'], name);
  });
}

/** A new part's owner is updated, so it must be visible, and its list readable. */
function closedOwner(access, { owner }, { sale }, created) {
  const row = find(access.data, owner, sale);
  if (access.sees(owner, row)) return access.isReadable(owner, row, 'items') ? [] : [denial('hidden cell')];
  const codes = ['REFERENCE_NOT_FOUND', 'NOT_FOUND', ...(created.has(`sale ${sale}`) ? ['ACCESS_DENIED'] : [])];
  return [reason('hidden owner', codes)];
}

/** All that refuses a change apart from the write rules. `created` names the rows that the operation has created. */
export function otherRefusals(access, table, change, created) {
  const { old, given = {} } = change;
  const oldParts = old && table.part ? partsOf(access.data, old) : [];
  return [
    ...hiddenCells(access, table, change).map(() => denial('hidden cell')),
    ...closedReferences(access, table, given, old ? [old] : [], created),
    ...closedTuples(access, table, { old, given }, created),
    ...(given.items ?? []).flatMap((item) => closedReferences(access, table.part, item, oldParts, created)),
    ...(table.owner && !old ? closedOwner(access, table, given, created) : []),
  ];
}
