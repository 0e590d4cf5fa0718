import type { Domain } from '../../model/values.js';
import { foldName } from '../../source/names.js';
import { SourceError } from '../../source/problems.js';
import { type Bound, constant, TEXT } from '../bound.js';
import { type Path, pathText } from '../syntax/tree.js';
import { builtInNamed } from '../text/keywords.js';
import type { Token } from '../text/lexer.js';
import { findTable } from './bind-from.js';
import { choose, isNull, not } from './logic.js';
import { requireKnownType, typeNameOf } from './references.js';
import type { Context } from './scope.js';
import { describeTerm, NULL, type Term } from './terms.js';

/** No type of a schema can have one of these names. */
const PRIMITIVES: Record<string, string> = {
  NUMBER: ':number',
  STRING: ':text',
  BOOLEAN: ':boolean',
  DATETIME: ':date',
};

const PRIMITIVE_OF: Partial<Record<Domain, string>> = {
  integer: PRIMITIVES.NUMBER,
  decimal: PRIMITIVES.NUMBER,
  float: PRIMITIVES.NUMBER,
  text: PRIMITIVES.STRING,
  boolean: PRIMITIVES.BOOLEAN,
  date: PRIMITIVES.DATETIME,
  datetime: PRIMITIVES.DATETIME,
};

const typeTerm = (value: Bound): Term => ({ kind: 'type', value });

/** `TYPE(Name)`. */
export function bindType(path: Path, context: Context): Term {
  const { tableNames, enumNames } = context.model;
  const name = pathText(path);
  const primitive = PRIMITIVES[foldName(name) === 'date' ? 'DATETIME' : (builtInNamed(name) ?? '')];
  const known = (tableNames.get(name) ?? enumNames.get(name))?.name ?? primitive;
  return typeTerm(constant(known ?? findTable(path, context).name, TEXT));
}

/** `VALUETYPE(term)`, which is unknown for NULL. */
export function bindValueType(term: Term, at: Token): Term {
  if (term.kind === 'reference') {
    requireKnownType(term, at);
    return typeTerm(typeNameOf(term));
  }
  if (term.kind === 'empty' && term.of) return typeTerm(constant(term.of.name, TEXT));
  const { type } = term.value;
  const name = term.kind === 'scalar' && (type.enum?.name ?? PRIMITIVE_OF[type.domain]);
  if (!name) throw new SourceError(`"${at.text}" does not apply to ${describeTerm(term)}.`, at.place);
  return typeTerm(choose([{ when: not(isNull(term.value)), result: constant(name, TEXT) }], NULL.value, TEXT));
}
