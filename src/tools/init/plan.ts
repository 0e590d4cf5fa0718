import type { Link } from './links.js';
import type { FoundColumn, FoundTable } from './survey.js';

/** An argument that is written without quotes. */
export class EnumValue {
  constructor(readonly name: string) {}
}

/** By name, each with its arguments. Those that are undefined or false are not written, nor is an undefined argument. */
export type Directives = Readonly<Record<string, Readonly<Record<string, unknown>> | boolean | undefined>>;

interface Planned {
  readonly name: string;
  readonly directives: Directives;
  readonly description?: string;
  /** One line, for whoever reads the file. */
  readonly comment?: string;
}

export interface FieldPlan extends Planned {
  /** As GraphQL spells it: `[Invoice!]!`. */
  readonly type: string;
  /** Where it holds one column's values. */
  readonly column?: FoundColumn;
  /** Where it is a reference. */
  readonly link?: Link;
}

export interface TypePlan extends Planned {
  readonly table: FoundTable;
  readonly fields: readonly FieldPlan[];
}

export interface EnumPlan extends Planned {
  /** The first table that uses it. */
  readonly table: FoundTable;
  readonly values: readonly Planned[];
}

/** What a schema should hold beyond what it has. */
export interface SchemaPlan {
  readonly types: readonly TypePlan[];
  /** The new fields of types that exist. */
  readonly extensions: readonly TypePlan[];
  readonly enums: readonly EnumPlan[];
  /** References that could go on columns which have fields already. */
  readonly offers: readonly { readonly link: Link; readonly field: FieldPlan }[];
}

export interface ExistingType {
  readonly name: string;
  /** What no new field may be called. */
  readonly takenNames: readonly string[];
  /** The types that its references lead to, one for each. */
  readonly targets: readonly string[];
  hasColumn(column: FoundColumn): boolean;
  /** Whether a reference, to whatever type, reads all of these. */
  refersBy(columns: readonly FoundColumn[]): boolean;
}

/** The schema that a plan adds to. */
export interface Existing {
  /** What no new type may be called, and with a dot in front, no new root field. */
  readonly takenNames: readonly string[];
  readonly types: ReadonlyMap<FoundTable, ExistingType>;
}

export const aliasOf = (alias: string | undefined) => (alias === undefined ? undefined : { names: [alias] });
