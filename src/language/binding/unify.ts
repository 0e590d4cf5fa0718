import type { Table } from '../../model/model.js';
import {
  coerce,
  expectation,
  hasOwnForm,
  hasSameForm,
  isContainer,
  isNumeric,
  isTemporal,
  plainTypeOf,
  typeOf,
  type ValueType,
} from '../../model/values.js';
import { SourceError } from '../../source/problems.js';
import { BOOLEAN, type Bound, constant, FALSE, TEXT } from '../bound.js';
import type { Token } from '../text/lexer.js';
import { any, choose, folded } from './logic.js';
import { lacksKey, typeNameOf } from './references.js';
import { describeTerm, emptyValueOf, holdsEmptyValue, isComposite, type Reference, type Term, tagOf } from './terms.js';

export class TypeMismatch extends SourceError {
  constructor(a: Term, b: Term, at: Token) {
    super(`The types don't match: one side is ${describeTerm(a)} and the other is ${describeTerm(b)}.`, at.place);
  }
}

/** A table whose key is a reference shares its keys with that reference's target. */
function keyOwner(table: Table, passed: Table[] = []): Table {
  const [key] = table.key;
  return key?.kind === 'reference' && !passed.includes(table) ? keyOwner(key.target, [...passed, table]) : table;
}

export const overlap = (a: readonly Table[], b: readonly Table[]) =>
  a.some((one) => b.some((other) => keyOwner(one) === keyOwner(other)));

/** Constants and parameters are bound as values, so they can take the type of what they meet. */
const isFlexible = (value: Bound) => value.kind === 'constant' || value.kind === 'parameter';

/** An ID whose column is unknown, as when the database can't be reached, fits any key. */
const isOpenId = (type: ValueType) => type.scalar === 'ID' && type.domain === 'text' && type.native === undefined;

export function convert(value: Bound, type: ValueType): Bound {
  const from = value.type;
  if (value.kind === 'constant' && value.value === null) return constant(null, type);
  const isSame = hasSameForm(from, type) || (isNumeric(from) && isNumeric(type) && !hasOwnForm(from));
  return isSame ? value : folded({ kind: 'convert', operand: value, type });
}

function adopt(value: Bound, type: ValueType, at: Token): Bound | undefined {
  const from = value.type;
  if (!isFlexible(value) || (from.enum && type.enum && from.enum !== type.enum)) return undefined;
  const isPlainText = from.domain === 'text' && !from.enum;
  const fits =
    from.domain === type.domain ||
    (type.scalar === 'ID' && (isPlainText || (from.domain === 'integer' && type.domain === 'text'))) ||
    (from.scalar === 'ID' && isPlainText && type.domain === 'integer') ||
    (isPlainText &&
      (type.domain === 'uuid' || (value.kind === 'constant' && (isTemporal(type) || type.domain === 'bytes')))) ||
    (isNumeric(from) && isNumeric(type) && hasOwnForm(type)) ||
    (from.domain === 'date' && type.domain === 'datetime');
  if (!fits) return undefined;
  if (value.kind !== 'constant' || value.value === null) return { ...value, type };
  const adopted = coerce(value.value, type);
  if (adopted !== undefined) return constant(adopted, type);
  if (type.enum?.values.get(String(value.value)) === value.value)
    throw new SourceError(`The column has no label for "${value.value}". Name one with "@value(stored:)".`, at.place);
  const suggestion = type.enum?.values.suggest(String(value.value)) ?? '';
  throw new SourceError(
    `"${value.value}" is compared with ${expectation(type)}, and is not one.${suggestion}`,
    at.place,
  );
}

function commonType(a: ValueType, b: ValueType, keysAsText: boolean): ValueType | undefined {
  if (a.enum && b.enum && a.enum !== b.enum) return undefined;
  if (isContainer(a) || isContainer(b)) return undefined;
  if (hasSameForm(a, b)) return a;
  // The side that is converted can't use an index, and a native enum has the order.
  const kept = [a, b].find(({ stored, domain }) =>
    a.enum && b.enum ? stored?.labels : stored?.form && domain === 'datetime' && isTemporal(a) && isTemporal(b),
  );
  if (kept) return kept;
  if (a.domain === 'text' && b.domain === 'text') return plainTypeOf(a);
  if (isNumeric(a) && isNumeric(b)) return typeOf(a.domain === 'float' || b.domain === 'float' ? 'Float' : 'Decimal');
  if (isTemporal(a) && isTemporal(b)) return typeOf('DateTime');
  if (isOpenId(a) || isOpenId(b)) return isOpenId(a) ? b : a;
  return keysAsText ? TEXT : undefined;
}

const specificity = ({ value }: Term) =>
  isFlexible(value) ? Number(value.type.domain !== 'text' || !!value.type.enum) : 2;

function unifyValues(terms: readonly Term[], at: Token): Bound[] {
  const typed = terms.filter((term) => term.kind !== 'null' && term.kind !== 'empty');
  const [anchor] = typed.toSorted((a, b) => specificity(b) - specificity(a));
  if (!anchor) return terms.map((term) => term.value);
  const keysAsText = typed.every((term) => term.kind === 'reference');
  let type = anchor.value.type;
  for (const term of typed) {
    const common = commonType(type, (adopt(term.value, type, at) ?? term.value).type, keysAsText);
    if (!common)
      throw terms.indexOf(term) < terms.indexOf(anchor)
        ? new TypeMismatch(term, anchor, at)
        : new TypeMismatch(anchor, term, at);
    type = common;
  }
  return terms.map(({ value }) =>
    value.kind === 'constant' && value.value === null
      ? constant(null, type)
      : (adopt(value, type, at) ?? convert(value, type)),
  );
}

function checkKinds(terms: readonly Term[], mustOverlap: boolean, at: Token): void {
  const anchor =
    terms.find((term) => term.kind === 'reference') ??
    terms.find((term) => term.kind === 'scalar' || term.kind === 'type');
  if (!anchor) return;
  const isMixed = terms.some(isComposite);
  const fits = (term: Term) => {
    if (term.kind === 'null') return true;
    if (term.kind === 'empty') {
      if (!term.of || !('key' in term.of)) return !term.of || term.of === anchor.value.type.enum;
      return anchor.kind === 'reference' && (!mustOverlap || overlap(anchor.targets, [term.of]));
    }
    if (term.kind === 'reference')
      return anchor.kind === 'reference' && (!mustOverlap || overlap(anchor.targets, term.targets));
    return term.kind === anchor.kind || (term.kind === 'scalar' && anchor.kind === 'reference' && !isMixed);
  };
  const misfit = terms.find((term) => !fits(term));
  if (misfit) throw new TypeMismatch(anchor, misfit, at);
}

/** A merged value outlives the term, so a NULL must not come by a type that it doesn't have. */
function tagIn(term: Term, purpose: 'compare' | 'merge'): Bound {
  if (term.kind !== 'reference') return constant(term.kind === 'empty' ? (term.of?.name ?? null) : null, TEXT);
  return purpose === 'merge' && !term.tag ? typeNameOf(term) : tagOf(term);
}

const keylessIn = (term: Term) =>
  term.kind === 'reference' ? (term.keyless ?? FALSE) : constant(term.kind === 'empty' && !!term.of, BOOLEAN);

/**
 * Gives terms one kind and one type, so that they can be compared or be the branches of one value.
 * References to different types become one composite reference, unless they are to be compared.
 */
export function unify(terms: readonly Term[], purpose: 'compare' | 'merge', at: Token): Term[] {
  checkKinds(terms, purpose === 'compare', at);
  const values = unifyValues(terms, at);
  const references = terms.filter((term): term is Reference => term.kind === 'reference');
  const [first] = references;
  if (!first) {
    const kind = terms.some((term) => term.kind === 'type') ? 'type' : 'scalar';
    return values.map((value) => ({ kind, value }));
  }

  const blanks = terms.flatMap((term) => (term.kind === 'empty' && term.of && 'key' in term.of ? [term.of] : []));
  const isTagged =
    references.some((term) => term.tag || !overlap(first.targets, term.targets)) ||
    blanks.some((table) => !overlap(first.targets, [table]));
  const targets = isTagged ? [...new Set([...references.flatMap((term) => term.targets), ...blanks])] : first.targets;
  const empty = references.find((term) => term.empty !== undefined)?.empty;
  const hasTypeColumn =
    references.some((term) => term.hasTypeColumn) &&
    references.every((term) => term.hasTypeColumn || term.empty === undefined);
  const mayBeKeyless = !isTagged && (references.some((term) => term.keyless) || blanks.length > 0);
  return terms.map((term, index): Term => {
    let value = values[index] ?? term.value;
    const emptyValue = emptyValueOf({ empty, value });
    // With no tag to tell them apart, the `empty` value would turn UNDEFINED into a blank reference.
    if (term.kind === 'empty') value = term.of || isTagged ? emptyValue : constant(null, value.type);
    else if (term.kind === 'reference' && term.empty !== empty) {
      const when = any([holdsEmptyValue(term), term.tag ? FALSE : lacksKey(term)]);
      value = choose([{ when, result: emptyValue }], value, value.type);
    }
    const shared = { kind: 'reference', value, targets, empty, hasTypeColumn } as const;
    if (!isTagged) return mayBeKeyless && empty === undefined ? { ...shared, keyless: keylessIn(term) } : shared;
    if (term.kind === 'scalar') throw new TypeMismatch(first, term, at);
    return { ...shared, tag: tagIn(term, purpose) };
  });
}

export function unifyPair(left: Term, right: Term, purpose: 'compare' | 'merge', at: Token): [Term, Term] {
  return unify([left, right], purpose, at) as [Term, Term];
}
