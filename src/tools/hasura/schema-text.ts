import { KEY_DOMAINS } from '../../model/column-types.js';
import { OPERATIONS } from '../../model/directives.js';
import { EnumValue, type FieldPlan, type TypePlan } from '../init/plan.js';
import { schemaFilesOf } from '../init/schema-files.js';
import type { FoundColumn } from '../init/survey.js';
import type { Grant } from './grants.js';
import type { Stamp } from './presets.js';
import type { Parameters } from './print-condition.js';
import { oneLine } from './role-files.js';
import type { Schema } from './schema.js';

const WITHOUT_TOTALS = OPERATIONS.filter((each) => each !== 'AGGREGATE' && each !== 'GROUPS').map(
  (each) => new EnumValue(each),
);

/** The schema's files, with what the permissions add: stamps, fields that a preset fills, and no totals where no role has them. */
export function schemaFilesFor(
  schema: Schema,
  grants: readonly Grant[],
  stamps: ReadonlyMap<FoundColumn, Stamp>,
  parameters: Parameters,
): Map<string, string> {
  const open = grants.flatMap(({ openTerms }) => openTerms ?? []);
  const inserts = grants.flatMap(({ openTerms, permission }) => (permission.operation === 'insert' && openTerms) || []);
  // Hasura requires no input, so what a role can't give must be optional.
  const withheld = inserts.flatMap(({ table, columns }) =>
    table.found.columns.filter((each) => !columns.includes(each)),
  );

  const fieldOf = (field: FieldPlan): FieldPlan => {
    const { column, link, directives } = field;
    const { operand, on = [] } = (column && stamps.get(column)) ?? {};
    if (column && (operand?.kind === 'variable' || operand?.kind === 'now')) {
      const rights = on.includes('update') ? on.map((each) => new EnumValue(each.toUpperCase())) : undefined;
      // A stamp's parameter has the field's very scalar.
      const keyType = KEY_DOMAINS.includes(column.domain) ? 'ID' : operand.type;
      const type = link ? keyType : field.type.replace('!', '');
      const stamp = { parameter: parameters.nameOf({ ...operand, type }), on: rights };
      return { ...field, directives: { ...directives, default: directives.default && !on.includes('insert'), stamp } };
    }
    if (!column || column.nullable || directives.default || directives.generated || !withheld.includes(column))
      return field;
    return {
      ...field,
      directives: { ...directives, default: true },
      comment: 'For some roles, a preset or a trigger must fill it.',
    };
  };

  const typeOf = (type: TypePlan): TypePlan => {
    const table = schema.trackedOf(type.table);
    const terms = open.filter((each) => each.table === table);
    const lacksTotals = terms.length > 0 && !terms.some(({ allowsAggregates }) => allowsAggregates);
    const left = table.entry.leftovers.map(({ name }) => name.split('.').at(-1)).join(', ');
    const remark = left && `Not imported, and to be written as server code: ${oneLine(left)}.`;
    return {
      ...type,
      comment: [type.comment, remark].filter(Boolean).join(' '),
      directives: { ...type.directives, api: lacksTotals && { operations: WITHOUT_TOTALS } },
      fields: type.table.hasGuessedKey ? type.fields : type.fields.map(fieldOf),
    };
  };
  return schemaFilesOf({ ...schema.plan, types: schema.plan.types.map(typeOf) });
}
