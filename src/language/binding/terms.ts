import type { Table } from '../../model/model.js';
import { coerce, type EnumType, isOrdered } from '../../model/values.js';
import { SourceError } from '../../source/problems.js';
import { type Bound, constant, FALSE, TEXT, TRUE, UNKNOWN } from '../bound.js';
import type { Right } from '../rights.js';
import type { Token } from '../text/lexer.js';
import { all, any, compare, isNull, not } from './logic.js';

export interface Reference {
  readonly kind: 'reference';
  /** The stored key. */
  readonly value: Bound;
  readonly targets: readonly Table[];
  /** For a composite reference: the name of the target's type. */
  readonly tag?: Bound;
  readonly empty?: string;
  /** With no tag and no `empty` value: holds where a NULL is a blank. `untold` where a subquery has lost that. */
  readonly keyless?: Bound | 'untold';
  /** It comes from a type column, which holds a blank only where someone meant it: the API writes no tag for null. */
  readonly hasTypeColumn?: boolean;
}

/**
 * Holds where a value is NULL because there is no row to read it from, as behind a dot or an outer join.
 * `untold` where that may be so, but a subquery or a grouping has lost the difference.
 */
export type Absence = Bound | 'untold';

/** What an expression stands for while it is being bound. */
export type Term = { readonly absent?: Absence; readonly isParameter?: boolean } & (
  | Reference
  | { readonly kind: 'scalar'; readonly value: Bound; readonly right?: Right }
  /** What TYPE and VALUETYPE give. */
  | { readonly kind: 'type'; readonly value: Bound }
  | { readonly kind: 'null'; readonly value: Bound }
  /** `VALUE(Type.EmptyRef)`, or UNDEFINED, which has no type. */
  | { readonly kind: 'empty'; readonly value: Bound; readonly of?: Table | EnumType }
);

export const NULL: Term = { kind: 'null', value: constant(null, TEXT), absent: TRUE };

export const scalar = (value: Bound): Term => ({ kind: 'scalar', value });

export const tagOf = (term: Reference): Bound => term.tag ?? constant(term.targets[0]?.name ?? null, TEXT);

export const isComposite = (term: Term): term is Reference & { tag: Bound } =>
  term.kind === 'reference' && term.tag !== undefined;

/** The SQL values that a term takes up: a composite reference has two. */
export const valuesOf = (term: Term): Bound[] => (isComposite(term) ? [term.value, term.tag] : [term.value]);

/** The same kind of term, read from other values, such as a subquery's columns. */
export function withValues(term: Term, replace: (value: Bound, index: number) => Bound): Term {
  const value = replace(term.value, 0);
  const absent = term.absent && 'untold';
  if (isComposite(term)) return { ...term, value, tag: replace(term.tag, 1), absent };
  if (term.kind === 'reference') return { ...term, value, absent, keyless: term.keyless && 'untold' };
  return { ...(term.kind === 'type' ? term : scalar(value)), value, absent };
}

/** The term, with one more way for its row to be missing. */
export function absentWhen(absent: Absence | undefined, term: Term): Term {
  if (!absent) return term;
  const known = term.absent ?? FALSE;
  return { ...term, absent: absent === 'untold' || known === 'untold' ? 'untold' : any([absent, known]) };
}

export function describeTerm(term: Term): string {
  if (term.kind === 'reference') return `a reference to ${term.targets.map((table) => `"${table.name}"`).join(' or ')}`;
  if (term.kind === 'empty') return term.of ? `the empty "${term.of.name}"` : 'UNDEFINED';
  if (term.kind !== 'scalar') return term.kind === 'null' ? 'NULL' : 'a type';
  const { type } = term.value;
  if (type.enum) return `a value of "${type.enum.name}"`;
  const number = 'a number';
  const names = {
    integer: number,
    decimal: number,
    float: number,
    text: 'text',
    uuid: 'a UUID',
    bytes: 'bytes',
    boolean: 'a Boolean',
    date: 'a date',
    datetime: 'a date',
    json: 'JSON',
    array: 'an array',
  };
  return names[type.domain];
}

/** A plain value that passes `fits`. A single reference counts as its key. */
export function plainValue(term: Term, wanted: string, at: Token, fits: (value: Bound) => boolean): Bound {
  if ((term.kind === 'scalar' || (term.kind === 'reference' && !term.tag)) && fits(term.value)) return term.value;
  throw new SourceError(`Expected ${wanted} here, but this is ${describeTerm(term)}.`, at.place);
}

export function requireOrder({ type }: Bound, at: Token): void {
  if (!isOrdered(type)) throw new SourceError(`A column of type ${type.native} has no order.`, at.place);
}

export const isNullTerm = (term: Term): Bound => any(valuesOf(term).map(isNull));

export const emptyValueOf = ({ empty, value: { type } }: Pick<Reference, 'empty' | 'value'>): Bound =>
  constant(empty === undefined ? null : (coerce(empty, type) ?? null), type);

export function holdsEmptyValue(term: Term): Bound {
  if (term.kind !== 'reference' || term.empty === undefined) return FALSE;
  return compare('=', term.value, emptyValueOf(term));
}

/** Never NULL. */
export const isEmptyTerm = (term: Term): Bound => any([isNullTerm(term), holdsEmptyValue(term)]);

/**
 * Keeps a match of `unified` from holding on the `empty` value where some of the `compared` values don't declare
 * it. There it is an ordinary key, and the user who has that key would own every row that nobody owns.
 */
export function unlessOnlyEmpty(match: Bound, unified: Term, compared: readonly Term[]): Bound {
  const isMixed = compared.some((term) =>
    term.kind === 'reference' ? term.empty === undefined : term.kind === 'scalar' && term.value.kind !== 'constant',
  );
  return isMixed ? all([match, any([not(holdsEmptyValue(unified)), UNKNOWN])]) : match;
}
