import type { CompositeField, Table } from '../../model/model.js';
import { coerce, hasLabel, hasSameForm, type ValueType } from '../../model/values.js';
import { NameIndex } from '../../source/names.js';
import { SourceError } from '../../source/problems.js';
import { type Bound, constant, FALSE, isConstant, TEXT } from '../bound.js';
import type { Token } from '../text/lexer.js';
import { all, any, choose, compare, isNull, not } from './logic.js';
import { emptyValueOf, isEmptyTerm, type Reference, tagOf } from './terms.js';

// A reference points to a row, or is blank and still has a type, or is UNDEFINED and has none.

/** What a type column that allows no NULL holds for UNDEFINED. */
const NO_TAG = '';

const tagTypes = new WeakMap<CompositeField, ValueType>();

/** A type column reads as an enum of its union's members, so that an unknown tag is an odd value and never grants. */
function tagTypeOf({ union, targets, tags, typeColumn: { type } }: CompositeField): ValueType {
  const spellings = [...targets.map(({ name }) => [name, tags.get(name) ?? name] as const), [NO_TAG, NO_TAG] as const];
  const labels = new Map(spellings.filter(([, tag]) => hasLabel(tag, type)));
  const values = new NameIndex<string>();
  for (const [name] of spellings) values.add(name, name);
  const isAsNamed = spellings.every(([name]) => labels.get(name) === name);
  return { ...type, enum: { name: union, values, stored: tags }, labels: isAsNamed ? undefined : labels };
}

/** The name of the type that a type column stands for. */
export function readTag(field: CompositeField, stored: Bound): Bound {
  const type = tagTypes.get(field) ?? tagTypeOf(field);
  tagTypes.set(field, type);
  return { kind: 'convert', operand: { ...stored, type }, type: TEXT };
}

export const storedTag = (tag: Bound): Bound => (tag.kind === 'convert' ? tag.operand : tag);

/** Compares type columns as they are stored wherever it can, so that their indexes serve. */
export function sameTag(a: Bound, b: Bound): Bound {
  const [left, right] = [storedTag(a), storedTag(b)];
  if (hasSameForm(left.type, right.type)) return compare('=', left, right);
  if (left.kind === 'constant') return sameTag(b, a);
  const name = right.kind === 'constant' ? coerce(right.value, left.type) : undefined;
  return name === undefined ? compare('=', a, b) : compare('=', left, constant(name, left.type));
}

const hasTag = (term: Reference, name: string) => sameTag(tagOf(term), constant(name, TEXT));

/** Never NULL. */
export const isUndefined = (term: Reference): Bound =>
  term.tag ? any([isNull(storedTag(term.tag)), hasTag(term, NO_TAG)]) : all([isNull(term.value), not(lacksKey(term))]);

/** Whether it is a blank that has a type and no key. Never NULL. */
export function lacksKey(term: Reference): Bound {
  const { value, tag, keyless = FALSE } = term;
  if (!tag) return keyless === 'untold' ? FALSE : keyless;
  const hasKey = tag.kind === 'parameter' || ('column' in value && value.column.nullable === false);
  return hasKey ? FALSE : all([isNull(value), not(isUndefined(term))]);
}

/** For a test that tells a blank from UNDEFINED. */
export function requireKnownType(term: Reference, at: Token): void {
  if (term.keyless !== 'untold') return;
  throw new SourceError(
    'Here a blank reference looks the same as UNDEFINED. Test its type where it is read.',
    at.place,
  );
}

/** The name of the reference's type, and NULL for UNDEFINED. */
export const typeNameOf = (term: Reference): Bound =>
  choose([{ when: not(isUndefined(term)), result: tagOf(term) }], constant(null, TEXT), TEXT);

/** Holds of the type's blank reference too. Never NULL. */
export function isOfType(term: Reference, table: Table): Bound {
  if (!term.targets.includes(table)) return FALSE;
  return all([not(term.tag ? isNull(storedTag(term.tag)) : isUndefined(term)), hasTag(term, table.name)]);
}

/** As a reference to `table` alone. A blank of that type stays one, and any other type gives NULL. */
export function narrowedTo(term: Reference, table: Table): Reference {
  const { value, empty } = term;
  const none = constant(null, value.type);
  if (!term.targets.includes(table)) return { kind: 'reference', value: none, targets: [table] };
  if (!term.tag) return { ...term, targets: [table] };
  const fits = isOfType(term, table);
  const keyless = all([fits, lacksKey(term)]);
  const filled = empty === undefined ? [] : [{ when: keyless, result: emptyValueOf(term) }];
  return {
    ...term,
    value: choose([...filled, { when: fits, result: value }], none, value.type),
    targets: [table],
    tag: undefined,
    keyless: empty === undefined && !isConstant(keyless, false) ? keyless : undefined,
  };
}

/** Whether it holds the key of a row of `table`. Never NULL. */
export function refersTo(term: Reference, table: Table): Bound {
  if (!term.targets.includes(table)) return FALSE;
  return all([not(isEmptyTerm(term)), hasTag(term, table.name)]);
}

/** The key where the reference points to a row of `table`, and NULL otherwise. */
export function keyInto(term: Reference, table: Table): Bound {
  const { value } = term;
  if (!term.tag && term.empty === undefined && term.targets.includes(table)) return value;
  return choose([{ when: refersTo(term, table), result: value }], constant(null, value.type), value.type);
}
