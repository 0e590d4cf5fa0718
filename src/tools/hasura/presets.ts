import { inspect, isDeepStrictEqual } from 'node:util';
import type { FoundColumn } from '../init/survey.js';
import type { Condition, Operand } from './condition.js';
import type { Item } from './document.js';
import type { Grant } from './grants.js';
import { isSettable } from './keys.js';
import type { Leftover } from './leftovers.js';
import { ADMIN, shownTable } from './metadata.js';
import { constantOf, operandOf } from './operands.js';
import type { Schema } from './schema.js';

type Writing = 'insert' | 'update';

export interface Preset {
  readonly column: FoundColumn;
  /** Undefined for NULL. */
  readonly operand?: Operand;
  /** An expression that gives the value in a hook. */
  readonly code: string;
}

/** A preset that every role has, and that the schema can therefore set. */
export interface Stamp {
  readonly operand: Operand;
  readonly on: readonly Writing[];
}

const codeOf = (value: unknown) => inspect(value, { breakLength: Infinity, maxStringLength: null });

export function presetOf(column: FoundColumn, value: Item): Preset {
  if (value.content === null) return { column, code: 'null' };
  const operand = operandOf(value, column);
  if (operand.kind === 'variable') {
    const claim = `claims[${codeOf(operand.name)}]`;
    // A session variable is text. Where it is neither true nor false, the rule refuses the write.
    const code = column.domain === 'boolean' ? `/^(t|true|y|yes|on|1)$/i.test(String(${claim}))` : claim;
    return { column, operand, code };
  }
  if (operand.kind !== 'now') return { column, operand, code: codeOf(constantOf(value, column)) };
  return { column, operand, code: 'new Date()' };
}

/** What holds the column to its preset, whoever fills it. A hook's time is not the request's, so that has none. */
export function pinOf({ column, operand }: Preset): Condition | undefined {
  if (!operand) return { kind: 'compare', column, operator: 'IS NULL', operands: [] };
  return operand.kind === 'now' ? undefined : { kind: 'compare', column, operator: '=', operands: [operand] };
}

const hasSettable = ({ terms, permission }: Grant, columns: readonly FoundColumn[]) =>
  columns.some((column) => terms && isSettable(column, terms.table, permission.operation === 'update'));

function stampFor(column: FoundColumn, writes: readonly Grant[], schema: Schema): Stamp | undefined {
  const operandIn = ({ terms }: Grant) => terms?.presets.find((each) => each.column === column)?.operand;
  const setting = writes.filter(({ terms }) => terms?.presets.some((each) => each.column === column));
  const operand = setting[0] && operandIn(setting[0]);
  if (!operand || operand.kind === 'constant' || column.isCounter || column.isComputed) return undefined;
  const on = (['insert', 'update'] as const).filter((operation) =>
    setting.some(({ permission }) => permission.operation === operation),
  );
  const agrees = (grant: Grant) =>
    on.some((operation) => operation === grant.permission.operation)
      ? isDeepStrictEqual(operandIn(grant), operand)
      : !grant.terms?.columns.includes(column);
  const isFixed =
    writes[0]?.terms?.table.found.key.includes(column) ||
    schema.links.some(({ isPlain, columns }) => !isPlain && columns.includes(column));
  // A write needs some field that its role may give, and a stamped one is none.
  const isNeeded = operand.kind !== 'now' && setting.some((grant) => !hasSettable(grant, grant.terms?.columns ?? []));
  return writes.every(agrees) && !isNeeded && !(isFixed && on.includes('update')) ? { operand, on } : undefined;
}

/** Finds the stamps, and closes the permissions whose presets nothing can fill. */
export function planPresets(grants: readonly Grant[], schema: Schema): Map<FoundColumn, Stamp> {
  const stamps = new Map<FoundColumn, Stamp>();
  for (const table of schema.tables.all) {
    const writes = grants.filter(
      ({ openTerms, permission }) => openTerms?.table === table && ['insert', 'update'].includes(permission.operation),
    );
    for (const column of table.found.columns) {
      const stamp = stampFor(column, writes, schema);
      if (stamp) stamps.set(column, stamp);
    }
    for (const grant of writes) {
      const { columns = [], presets = [] } = grant.terms ?? {};
      const isIdle = grant.permission.operation === 'update' && columns.length + presets.length === 0;
      if (!isIdle && !hasSettable(grant, [...columns, ...presets.filter(pinOf).map(({ column }) => column)]))
        grant.close('a write needs a field that its role may give, and this has none');
      for (const preset of presets.filter(({ column }) => !stamps.has(column))) {
        const { column } = preset;
        const isKept = grant.permission.operation === 'update' && table.found.key.includes(column);
        if (isKept || column.isCounter || column.isComputed) grant.close(`its preset "${column.name}" can't be set`);
        else if (grant.terms?.isInternal && !pinOf(preset))
          grant.close(`only a hook could set "${column.name}" to the time, and server code runs none`);
      }
    }
  }
  return stamps;
}

export const stampsAsLeftovers = (stamps: ReadonlyMap<FoundColumn, Stamp>, { tables }: Schema): Leftover[] =>
  tables.all.flatMap(({ entry, found }) =>
    found.columns
      .filter((column) => stamps.has(column))
      .map(({ name }) => ({
        kind: `Writes of "${ADMIN}" without presets`,
        name: `${shownTable(entry)}.${name}`,
        advice: 'Every other role has the same preset, so it is a "@stamp", which no role can override',
        place: entry.place,
      })),
  );

/** A module of hooks for the presets that differ by role. `grantsOf` has what stands in each role's own file. */
export function presetsModule(
  grantsOf: ReadonlyMap<string, readonly Grant[]>,
  stamps: ReadonlyMap<FoundColumn, Stamp>,
  schema: Schema,
): string | undefined {
  const hooks = schema.tables.all.flatMap((table) => {
    const lines = [...grantsOf].flatMap(([role, grants]) =>
      grants.flatMap(({ openTerms, permission }) => {
        if (openTerms?.table !== table || openTerms.isInternal) return [];
        const presets = openTerms.presets.filter(({ column }) => !stamps.has(column));
        const values = presets.map(({ column, code }) => `${schema.fieldOf(table, column).name}: ${code}`).join(', ');
        const given = values.includes('claims[') ? 'claims' : '';
        return values ? `    [${codeOf(role)}, '${permission.operation}', (${given}) => ({ ${values} })],\n` : [];
      }),
    );
    return lines.length > 0 ? `  ${schema.typeOf(table).name}: filling([\n${lines.join('')}  ]),\n` : [];
  });
  if (hooks.length === 0) return undefined;
  return `import type { Config } from 'rowgate';

type Hooks = NonNullable<Config['hooks']>;
type Preset = [role: string, action: string, values: (claims: Readonly<Record<string, unknown>>) => object];

// Fills what the caller leaves out. The role files refuse any other value.
// No rule can test the time, so that is always set: a caller could otherwise send the old one back.
const filling = (presets: Preset[]): Hooks[string] => ({
  beforeWrite({ action, changes }, { roles, claims }) {
    for (const [role, when, values] of presets) {
      if (when !== action || !roles.includes(role)) continue;
      for (const [field, value] of Object.entries(values(claims)))
        for (const { input } of changes) if (value instanceof Date || !(field in input)) input[field] = value;
    }
  },
});

export const presets: Hooks = {
${hooks.join('')}};
`;
}
