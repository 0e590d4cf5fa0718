// A blank has two spellings in a union, its `empty` value and a tag with no key, and a parameter has only the first.
import { isPointerField, type Model, type Table, targetsOf } from '../../model/model.js';
import { keyTypeOf } from '../../model/relations.js';
import { coerce, type Value, type ValueType } from '../../model/values.js';
import { type Bound, constant, FALSE, isConstant, TRUE } from '../bound.js';
import { all, any, choose, compare, not } from './logic.js';
import { isOfType, lacksKey } from './references.js';
import { emptyValueOf, holdsEmptyValue, isComposite, type Reference, type Term } from './terms.js';

const declaredByModel = new WeakMap<Model, Map<Table, Set<string>>>();

/** For each type, the `empty` values of the references to it. */
function declaredIn(model: Model): Map<Table, Set<string>> {
  const known = declaredByModel.get(model);
  if (known) return known;
  const declared = new Map<Table, Set<string>>();
  for (const field of model.tables.flatMap(({ fields }) => fields.filter(isPointerField)))
    for (const table of targetsOf(field))
      if (field.empty !== undefined) declared.set(table, (declared.get(table) ?? new Set<string>()).add(field.empty));
  declaredByModel.set(model, declared);
  return declared;
}

interface Blank {
  readonly key: Value;
  readonly type: ValueType;
  readonly tables: Table[];
}

/** The keys that make a parameter a blank of one of the types. */
function blanksOf(tables: readonly Table[], model: Model): Blank[] {
  const blanks = new Map<Value, Blank>();
  for (const table of tables) {
    const type = keyTypeOf(table);
    if (!type) continue;
    for (const key of [...(declaredIn(model).get(table) ?? [])].flatMap((empty) => coerce(empty, type) ?? []))
      blanks.set(key, { key, type, tables: [...(blanks.get(key)?.tables ?? []), table] });
  }
  return [...blanks.values()];
}

const isAmong = (term: Reference, tables: readonly Table[]) =>
  !term.tag || term.targets.every((table) => tables.includes(table))
    ? TRUE
    : any(tables.map((table) => isOfType(term, table)));

/** A parameter declares no `empty` value, so it is blank where it holds one that a reference to its type declares. */
export function isBlankParameter(term: Reference, tables: readonly Table[], model: Model): Bound {
  const { value } = term;
  return any(
    blanksOf(tables, model).map((blank) => {
      const key = coerce(blank.key, value.type);
      return key === undefined
        ? FALSE
        : all([isAmong(term, blank.tables), compare('=', value, constant(key, value.type))]);
    }),
  );
}

/** A union's parameter may name a type by its blank reference, as a type column does. */
export const meetsBlanks = (field: Term, parameter: Term): field is Reference & { hasTypeColumn: true } =>
  field.kind === 'reference' &&
  field.hasTypeColumn === true &&
  parameter.isParameter === true &&
  isComposite(parameter);

const isBlank = (term: Reference) => any([holdsEmptyValue(term), lacksKey(term)]);

/** A match with a union's parameter, tried again for a blank field with each key that the parameter may spell it by. */
export function matchInAnySpelling(
  field: Reference,
  tables: readonly Table[],
  model: Model,
  match: (field: Reference) => Bound,
): Bound {
  const others = blanksOf(tables, model).flatMap((blank) => {
    const isOtherBlank = blank.key === field.empty ? lacksKey(field) : isBlank(field);
    if (isConstant(isOtherBlank, false)) return [];
    const respelt = { ...field, value: constant(blank.key, blank.type), empty: undefined, keyless: undefined };
    return all([match(respelt), isOtherBlank, isAmong(field, blank.tables)]);
  });
  return others.length > 0 ? any([all([match(field), not(lacksKey(field))]), ...others]) : match(field);
}

const declaresEmpty = (term: Term): term is Reference => term.kind === 'reference' && term.empty !== undefined;

/** Whether two fields are blank, where a comparison of their keys may not show it. */
export function areBothBlank(a: Term, b: Term): Bound {
  if (!declaresEmpty(a) || !declaresEmpty(b) || isConstant(any([lacksKey(a), lacksKey(b)]), false)) return FALSE;
  return all([isBlank(a), isBlank(b)]);
}

/** Gives blanks one spelling on both sides of IN. The first term stands before it, and the rest are a subquery's. */
export function spellBlanksAlike(written: readonly Term[], unified: readonly Term[], model: Model): Term[] {
  const [tested] = written;
  return unified.map((term, index) => {
    const own = written[index];
    if (tested?.kind !== 'reference' || own?.kind !== 'reference' || term.kind !== 'reference') return term;
    const respelt = (when: Bound, result: Bound) => ({
      ...term,
      value: choose([{ when, result }], term.value, term.value.type),
    });
    if (meetsBlanks(own, tested))
      return respelt(all([isBlank(own), isBlankParameter(tested, tested.targets, model)]), (unified[0] ?? term).value);
    return declaresEmpty(tested) && written.slice(1).some(declaresEmpty)
      ? respelt(lacksKey(own), emptyValueOf(term))
      : term;
  });
}
