// Explanations as plain data: what `--json` prints, and what Studio shows.

export interface StatementReport {
  readonly sql: string;
  readonly parameters: readonly string[];
  readonly plan?: readonly string[];
}

export interface ClauseReport {
  readonly kind: 'and' | 'or' | 'not' | 'test';
  readonly text: string;
  /** `file:line:column`, as is every other `source`. */
  readonly source: string;
  /** `unknown` is SQL's NULL, which denies. */
  readonly outcome: 'true' | 'false' | 'unknown' | 'failed';
  readonly isJoined: boolean;
  readonly values: readonly { readonly of: string; readonly shown: string }[];
  readonly children: readonly ClauseReport[];
}

export interface RestrictionReport {
  readonly role: string;
  readonly type: string;
  readonly right: string;
  readonly fields?: readonly string[];
  readonly source: string;
  /** With templates and `#If` worked out for the user. Empty where nothing restricts. */
  readonly text: string;
  /** Why it denies whatever the row. */
  readonly problem?: string;
}

export interface RuleReport extends RestrictionReport {
  readonly holds: boolean;
  readonly clauses: readonly ClauseReport[];
}

export interface RoleReport {
  readonly name: string;
  readonly isMandatory: boolean;
  readonly holds: boolean;
  /** None where the role doesn't grant the right. */
  readonly rules: readonly RuleReport[];
}

export interface UserReport {
  readonly roles: readonly string[];
  readonly unknownRoles: readonly string[];
}

export interface RowExplanation extends UserReport {
  readonly type: string;
  readonly key: readonly string[];
  readonly right: string;
  readonly verdict: 'allowed' | 'denied' | 'missing';
  /** Why a request would fail before it reached the row. */
  readonly failure?: string;
  /** For a part: the row that the conditions are about. */
  readonly owner?: string;
  /** An update or a delete also needs `read`. */
  readonly rights: readonly { readonly right: string; readonly roles: readonly RoleReport[] }[];
  readonly hiddenFields: readonly { readonly field: string; readonly roles: readonly RoleReport[] }[];
  readonly statement?: StatementReport;
}

export interface QueryExplanation extends UserReport {
  readonly restrictions: readonly RestrictionReport[];
  readonly statements: readonly StatementReport[];
  readonly data: unknown;
  readonly errors: readonly { readonly code: string; readonly message: string }[];
}
