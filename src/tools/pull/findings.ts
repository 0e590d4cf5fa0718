import { type ColumnField, isColumnField, isKeyField, qualifiedName } from '../../model/model.js';
import type { Scalar } from '../../model/values.js';
import { quoted } from '../../source/names.js';
import type { Problem } from '../../source/problems.js';
import { isSilenced } from '../advice/silence.js';
import type { SchemaPlan } from '../init/plan.js';
import { printSignature } from '../init/print-schema.js';
import { storedName } from '../init/report.js';
import { elementOf, scalarFor } from '../init/scalars.js';
import type { FoundColumn, FoundTable } from '../init/survey.js';
import type { Correspondence } from './existing.js';

const WIDER: Partial<Record<Scalar, readonly Scalar[]>> = {
  Int: ['BigInt', 'Decimal', 'Float'],
  BigInt: ['Decimal', 'Float'],
  Date: ['DateTime'],
};

type Finder = (field: ColumnField, column: FoundColumn) => string | false;

const narrowType: Finder = (field, column) => {
  const { type } = field.column;
  const { scalar, custom, epoch } = type.element ?? type;
  const stored = type.element ? elementOf(column) : column;
  const needed = stored && field.kind === 'scalar' && !custom && !epoch && scalarFor(stored.types, stored.native);
  return (
    Boolean(needed && WIDER[scalar]?.includes(needed)) &&
    `The column "${column.name}" is of type ${column.native}, which holds more than "${scalar}" does. "${needed}" holds it all.`
  );
};

const missingLabel: Finder = ({ column: { type } }, column) => {
  const { enum: enumType, labels, stored } = type.element ?? type;
  const known = labels ? [...labels.values()] : (enumType?.values.values ?? []);
  const missing = (stored?.labels ?? column.enumValues ?? []).filter((label) => !known.includes(label));
  return (
    enumType !== undefined &&
    missing.length > 0 &&
    `The column "${column.name}" may hold ${quoted(missing)}, which "${enumType.name}" lacks. Before you add a value, look at the rules that compare with the others.`
  );
};

const nullableColumn: Finder = (field, { name, nullable }) =>
  nullable &&
  field.required &&
  !field.table.isView &&
  !isKeyField(field) &&
  `The column "${name}" may be NULL, but "${qualifiedName(field)}" is marked "!".`;

const FINDERS = { 'narrow-type': narrowType, 'missing-label': missingLabel, 'nullable-column': nullableColumn };

/** Drift that only the team can settle, since the edit would change what is served or what a rule allows. */
export function findingsIn(tables: readonly FoundTable[], { offers }: SchemaPlan, types: Correspondence): Problem[] {
  const aboutColumns = tables.flatMap((found) =>
    types
      .typesOn(found.layout)
      .flatMap((table) => table.fields.filter(isColumnField))
      .flatMap((field) => {
        const column = types.columnNamed(found, field.column.name);
        return Object.entries(FINDERS).flatMap(([code, find]) => {
          const message = column && find(field, column);
          return message ? { code, message, place: field.place } : [];
        });
      }),
  );
  const aboutKeys = offers.flatMap(({ link, field }) => {
    const all = types.typesOn(link.table.layout);
    const [place] = all
      .flatMap((table) => table.fields.filter(isColumnField))
      .filter(({ column }) => link.columns.some((each) => each === types.columnNamed(link.table, column.name)))
      .map((each) => each.place)
      .slice(-1);
    const edit = link.isPlain ? 'write in its place' : 'add';
    const message = `A foreign key leads from here to "${storedName(link.target.layout)}". To follow it, ${edit}: ${printSignature(field)}`;
    return place ? { code: 'plain-foreign-key', message, place } : [];
  });
  return [...aboutColumns, ...aboutKeys]
    .filter(({ place, code }) => !isSilenced(place, code))
    .map((finding) => ({ severity: 'warning', ...finding }));
}
