import type { Table } from '../../model/model.js';
import { SourceError } from '../../source/problems.js';
import { BOOLEAN, type Bound, FALSE, TRUE, UNKNOWN } from '../bound.js';
import type { Token } from '../text/lexer.js';
import { isBlankParameter } from './blanks.js';
import { all, any, choose, isNull } from './logic.js';
import { isOfType, isUndefined, requireKnownType } from './references.js';
import type { Context } from './scope.js';
import { isEmptyTerm, type Reference, type Term } from './terms.js';

function isBlank(term: Term & Reference, table: Table, context: Context): Bound {
  if (term.isParameter)
    return all([term.tag ? isOfType(term, table) : TRUE, isBlankParameter(term, [table], context.model)]);
  return term.tag ? any([isUndefined(term), all([isEmptyTerm(term), isOfType(term, table)])]) : isEmptyTerm(term);
}

/** Where a field has one type and an `empty` value, a test of its type doesn't tell whether it is filled in. */
export function warnOfBlank(term: Term, test: string, at: Token, { problems }: Context): void {
  if (term.kind !== 'reference' || term.tag || term.empty === undefined || !('column' in term.value)) return;
  problems.warn(
    `${test} holds of a blank reference too. To leave those out, write "<> VALUE(${term.targets[0]?.name}.EmptyRef)".`,
    at.place,
  );
}

/**
 * `term = VALUE(Type.EmptyRef)`, or `term = UNDEFINED`. Unknown for a missing row, or having no grant would count as
 * having the widest one.
 */
export function equalsEmpty(term: Term, { of }: Term & { kind: 'empty' }, at: Token, context: Context): Bound {
  let holds = isEmptyTerm(term);
  if (term.kind === 'reference') holds = of && 'key' in of ? isBlank(term, of, context) : isUndefined(term);
  if (!of) warnOfBlank(term, '"<> UNDEFINED"', at, context);
  const canTell = term.kind === 'reference' && term.empty !== undefined;
  if (term.absent === 'untold' && !canTell) {
    throw new SourceError(
      'Here an empty value looks the same as a missing row. Test it where it is read, or write "IS NULL" to accept both.',
      at.place,
    );
  }
  if (!of && term.kind === 'reference') requireKnownType(term, at);
  const absent = term.absent === 'untold' ? isNull(term.value) : (term.absent ?? FALSE);
  return choose([{ when: absent, result: UNKNOWN }], holds, BOOLEAN);
}
