import { lineAndColumn, type Place } from '../../source/place.js';
import { sectionsOf } from '../init/report.js';
import type { Grant } from './grants.js';
import type { Leftover } from './leftovers.js';
import { type Metadata, type Operation, shownTable } from './metadata.js';
import type { Schema } from './schema.js';

export interface Findings {
  readonly metadata: Metadata;
  readonly schema: Schema;
  readonly grants: readonly Grant[];
  readonly leftovers: readonly Leftover[];
}

interface Located {
  readonly file: string;
  readonly line: number;
}

export interface PermissionReport extends Located {
  readonly table: string;
  readonly type?: string;
  readonly role: string;
  readonly operation: Operation;
  readonly status: Grant['status'];
  readonly exact: boolean;
  readonly reasons: readonly string[];
  readonly notes: readonly string[];
}

export interface Report {
  readonly written: readonly string[];
  readonly totals: Readonly<Record<'permissions' | Grant['status'], number>>;
  /** The names here of each table and its columns. */
  readonly types: readonly { table: string; type: string; fields: Record<string, string> }[];
  readonly permissions: readonly PermissionReport[];
  readonly notImported: readonly (Omit<Leftover, 'place'> & Located)[];
  /** What the schema left out or guessed. */
  readonly schemaNotes: readonly string[];
}

const located = (place: Place): Located => ({ file: place.file.name, line: lineAndColumn(place).line });

export function reportOf({ metadata, schema, grants, leftovers }: Findings, written: readonly string[]): Report {
  const { tables } = schema;
  const count = (wanted: Grant['status']) => grants.filter(({ status }) => status === wanted).length;
  const missing = metadata.tables
    .filter((entry) => !tables.named(entry))
    .map((entry) => ({
      kind: 'Tables',
      name: shownTable(entry),
      advice: "The database lacks it, or it can't be served",
      place: entry.place,
    }));
  return {
    written,
    totals: { permissions: grants.length, exact: count('exact'), narrowed: count('narrowed'), closed: count('closed') },
    types: tables.all.map((table) => ({
      table: shownTable(table.entry),
      type: schema.typeOf(table).name,
      fields: Object.fromEntries(table.found.columns.map((each) => [each.name, schema.fieldOf(table, each).name])),
    })),
    permissions: grants.map(({ entry, permission, terms, status, reasons, notes }) => {
      const table = terms?.table ?? tables.named(entry);
      return {
        table: shownTable(entry),
        type: table && schema.typeOf(table).name,
        role: permission.role,
        operation: permission.operation,
        status,
        exact: status === 'exact',
        reasons,
        notes,
        ...located(permission.entry.place),
      };
    }),
    notImported: [...missing, ...leftovers].map(({ place, ...rest }) => ({ ...rest, ...located(place) })),
    schemaNotes: sectionsOf([...tables.notes, ...schema.notes]).flatMap(([title, lines]) =>
      lines.map((line) => `${title} ${line}`),
    ),
  };
}
