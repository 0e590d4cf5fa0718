import { sql } from 'kysely';
import { isSettable, ownFieldsFor } from '../../api/rule-fields.js';
import type { Tuple } from '../../database/dialect.js';
import { mayChange, mayWrite } from '../../guard/reading/row-rights.js';
import { Outputs } from '../../guard/reading/row-set.js';
import { GuardedRow } from '../../guard/sql/guarded-row.js';
import { and, type Predicate, where } from '../../guard/sql/predicate.js';
import type { StatementRequest } from '../../guard/statement.js';
import { permits } from '../../guard/writing/judge-written.js';
import { compileProposal, type Proposal, proposalArguments } from '../../guard/writing/proposal.js';
import { TupleSource } from '../../guard/writing/tuple-source.js';
import { rowsField } from '../../guard/writing/write.js';
import type { Right } from '../../language/rights.js';
import { type Field, keyColumns, listOfPart, type Table } from '../../model/model.js';

export interface RowQuestion {
  readonly table: Table;
  readonly key: Tuple;
  readonly right: Right;
  /** Narrows the question to one field, of the row or of its parts. */
  readonly field?: Field;
  /** The row as a write would leave it. Without one, the question is about the stored row. */
  readonly proposal?: Proposal;
}

export interface Verdict {
  readonly isAllowed: boolean;
  /** Of the fields that the right is about, those that the user can't read. */
  readonly hidden: readonly Field[];
  /** Those that the rules of an insert or an update don't let them set. */
  readonly guarded: readonly Field[];
}

/** No role can allow it: the field is a key, generated or stamped. */
export const isNeverSet = ({ table, right, field }: RowQuestion): boolean =>
  (right === 'insert' || right === 'update') && field?.table === table && !isSettable(field, right);

function mayInsert(row: GuardedRow, field?: Field): Predicate {
  const { table } = row;
  if (table.isView) return false;
  if (!table.owner) return row.writable('insert', field);
  const list = listOfPart(table);
  return and(
    row.visible,
    !list || row.readable(list),
    row.writable('update', rowsField(table)),
    !field || row.writable('update', field),
  );
}

function allows(row: GuardedRow, question: RowQuestion): Predicate {
  const { right, field } = question;
  if (isNeverSet(question)) return false;
  switch (right) {
    case 'read':
      return and(row.visible, !field || row.readable(field));
    case 'insert':
      return mayInsert(row, field);
    case 'update':
      return field ? mayChange(row, field) : mayWrite(row, right);
    case 'delete':
      return mayWrite(row, right);
    case 'reference':
      return row.referable;
  }
}

const storedVerdict = (question: RowQuestion, listsFields: boolean): StatementRequest<Verdict> => ({
  args: [[question.key]],
  build(scope) {
    const { table, right } = question;
    const row = new GuardedRow(scope, table);
    const key = keyColumns(table);
    const source = new TupleSource(scope, 0, key);
    const fields = listsFields ? ownFieldsFor(table, right) : [];
    const outputs = new Outputs();
    outputs.add(source.position);
    const isAllowed = outputs.addTest(allows(row, question));
    const hidden = outputs.addFailures(right === 'insert' ? [] : fields, (field) => row.readable(field));
    const guarded = outputs.addFailures(right === 'read' ? [] : fields, (field) =>
      row.writable(right === 'insert' && !table.owner ? 'insert' : 'update', field),
    );
    return {
      sql: sql`select ${sql.join(outputs.columns)} from ${source.from} cross join ${row.from} where ${source.matches(row, key)}`,
      read(results) {
        const [first] = results;
        // Where the row itself is refused, so is every field, for the same reason.
        if (!first || !results.every(isAllowed)) return { isAllowed: false, hidden: [], guarded: [] };
        return { isAllowed: true, hidden: hidden(first), guarded: guarded(first) };
      },
    };
  },
});

const writtenVerdict = ({ table, field }: RowQuestion, proposal: Proposal): StatementRequest<Verdict> => ({
  args: proposalArguments(proposal),
  build(scope) {
    const rows = compileProposal(scope, proposal.layout);
    const right = proposal.layout.isNew ? 'insert' : 'update';
    const outputs = new Outputs();
    outputs.add(rows.source.position);
    const isAllowed = outputs.addTest(permits(scope, { table, right }, rows, field));
    return {
      sql: sql`select ${sql.join(outputs.columns)} from ${rows.from}${where(rows.where)}`,
      read: (results) => ({ isAllowed: results.length > 0 && results.every(isAllowed), hidden: [], guarded: [] }),
    };
  },
});

/** Made of the guard's own tests: those of `_can` for a stored row, and those of a write's check for a written one. */
export const verdictRequest = (question: RowQuestion, { listsFields = false } = {}): StatementRequest<Verdict> =>
  question.proposal ? writtenVerdict(question, question.proposal) : storedVerdict(question, listsFields);
