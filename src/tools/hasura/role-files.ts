import { kebabCase } from 'change-case';
import { isReservedAfterHash } from '../../language/text/templates.js';
import { quoted } from '../../source/names.js';
import { Namespace, typeNameFor } from '../init/naming.js';
import { type Condition, operandsIn, within } from './condition.js';
import type { Grant } from './grants.js';
import type { RolePlan } from './inheritance.js';
import { ADMIN, OPERATIONS, shownTable } from './metadata.js';
import { indented, type Parameters, printCondition } from './print-condition.js';
import type { Rule, RulePlanner } from './rules.js';
import type { Schema } from './schema.js';
import type { Tracked } from './tables.js';

const WIDTH = 110;
/** A shorter condition says more than a name would. */
const SHORTEST_TEMPLATE = 45;

/** A stamp binds every role, and Hasura's presets leave this one's updates alone. */
function adminRole(stamped: readonly string[]): string {
  const closed = `  // Closed update: a stamp would change the row.\n  ${stamped.join(', ')} { read, insert, delete }\n`;
  return `// Hasura's own role. Only a token that allows it gets it: there is no admin secret.
role ${ADMIN} {
  * { read, insert, update, delete }
${stamped.length > 0 ? closed : ''}  right Administration
}
`;
}

/** Text from the metadata must not end the comment. */
export const oneLine = (text: string) => text.replace(/[\p{Cc}\u2028\u2029]+/gu, ' ');

const roleName = (name: string) => (/^[A-Za-z]\w*$/.test(name) ? name : `"${name.replaceAll('"', '""')}"`);

const block = (head: string, body: string) =>
  body.includes('\n') || (head.split('\n').at(-1) + body).length > WIDTH
    ? `${head} {\n${indented(body)}\n}`
    : `${head} { ${body} }`;

function fieldList(fields: readonly string[]): string {
  const text = fields.join(', ');
  if (text.length < WIDTH - 20) return `(${text})`;
  const lines = text.match(new RegExp(`\\S.{0,${WIDTH - 10}}(,|$)|\\S+`, 'g')) ?? [];
  return `(\n${indented(lines.join('\n'))}\n)`;
}

function remarksOn({ permission, status, reasons }: Grant): string[] {
  const comment = permission.entry.find('comment')?.content;
  const verdict = `${status === 'closed' ? 'Closed' : 'Narrowed'} ${permission.operation}: ${reasons.join('; ')}.`;
  return [...(typeof comment === 'string' && comment.trim() ? [comment] : []), ...(reasons[0] ? [verdict] : [])].map(
    (text) => `// ${oneLine(text)}`,
  );
}

/** What a role's file says of one operation on one type. */
interface Section {
  readonly remarks: readonly string[];
  readonly rules: readonly Rule[];
  /** The rules of closed permissions, for whoever accepts the difference. */
  readonly withheld: readonly Rule[];
}

export class RoleFiles {
  private readonly templates = new Map<string, string>();

  constructor(
    private readonly schema: Schema,
    private readonly planner: RulePlanner,
    private readonly parameters: Parameters,
  ) {}

  /** By their names within the roles' folder. */
  filesFor(roles: readonly RolePlan[]): Map<string, string> {
    const planned = roles.map((role) => ({ role, types: this.sectionsOf(role) }));
    this.nameTemplates(planned.flatMap(({ types }) => [...types]));
    const names = new Namespace(['shared', ADMIN]);
    const files = new Map(
      planned.map(({ role, types }) => [
        `${names.claim([kebabCase(typeNameFor(role.name)).slice(0, 100)])}.role`,
        this.printRole(role, types),
      ]),
    );
    const templates = [...this.templates].map(([text, name]) => block(`template ${name}`, text)).sort();
    const shared = [this.parameters.declarations.join('\n'), ...templates].filter(Boolean);
    if (shared.length > 0) files.set('shared.role', `${shared.join('\n\n')}\n`);
    const stamped = this.schema.plan.types.filter(
      ({ table }) =>
        !table.hasGuessedKey && table.columns.some((column) => this.planner.stamps.get(column)?.on.includes('update')),
    );
    return files.set(`${ADMIN}.role`, adminRole(stamped.map(({ name }) => name)));
  }

  private sectionsOf({ written }: RolePlan): Map<Tracked, Section[]> {
    const { planner, schema } = this;
    const targets = written.flatMap(({ openTerms, permission: { operation } }) =>
      openTerms && (operation === 'insert' || operation === 'update') ? planner.targetsOf(openTerms, operation) : [],
    );
    const types = schema.tables.withExcerpts.map((table) => {
      const onTable = written.filter(({ entry, terms }) => (terms?.table ?? schema.tables.named(entry)) === table);
      const sections = OPERATIONS.flatMap((operation): Section[] => {
        const grants = onTable.filter(({ permission }) => permission.operation === operation);
        const rulesOf = (isClosed: boolean) => {
          const all = grants.flatMap((grant) => (grant.isClosed === isClosed && grant.terms) || []);
          return operation === 'select' ? planner.reads(all) : all.flatMap((each) => planner.writes(each, operation));
        };
        return grants[0]
          ? [{ remarks: grants.flatMap(remarksOn), rules: rulesOf(false), withheld: rulesOf(true) }]
          : [];
      });
      if (targets.includes(table))
        sections.push({ remarks: [], rules: [{ right: 'reference', conditions: [] }], withheld: [] });
      return [table, sections] as const;
    });
    return new Map(types.filter(([, sections]) => sections.length > 0));
  }

  private nameTemplates(types: readonly (readonly [Tracked, readonly Section[]])[]): void {
    const uses = new Map<string, { condition: Condition; tables: Tracked[] }>();
    for (const [table, sections] of types)
      for (const condition of sections.flatMap(({ rules }) => rules.flatMap((rule) => rule.conditions))) {
        const { text } = printCondition(condition, table, this.schema, this.parameters);
        uses.set(text, { condition, tables: [...(uses.get(text)?.tables ?? []), table] });
      }
    const names = new Namespace([]);
    for (const [text, { condition, tables }] of uses) {
      if (tables.length < 2 || text.length < SHORTEST_TEMPLATE) continue;
      const wishes = this.wishesFor(condition, tables).filter((name) => !isReservedAfterHash(name));
      this.templates.set(text, names.claim(wishes));
    }
  }

  /** What it is about, and what it goes by: `NotebookByUserId`, and then `NotebookByUserIdViaNotebookMember`. */
  private wishesFor(condition: Condition, tables: readonly Tracked[]): string[] {
    const tests = within(condition);
    const reached = tests.flatMap((each) => (each.kind === 'exists' ? this.schema.typeOf(each.target).name : []));
    const [only, another] = new Set(tables);
    const subject = only && !another ? this.schema.typeOf(only).name : `In${reached[0] ?? 'Row'}`;
    const variables = operandsIn(condition).flatMap((each) =>
      each.kind === 'variable' ? this.parameters.nameOf(each) : [],
    );
    const columns = tests.flatMap((each) => (each.kind === 'compare' ? typeNameFor(each.column.name) : []));
    const by = [...new Set(variables.length > 0 ? variables : columns)].slice(0, 2).join('And');
    const name = `${subject}By${by || 'Relation'}`;
    return [name, ...reached.slice(-1).map((type) => `${name}Via${type}`)];
  }

  private printRule({ right, fields, timing, conditions }: Rule, table: Tracked): string {
    const head = [right, fields && fieldList(fields), timing].filter(Boolean).join(' ');
    if (conditions.length === 0) return head;
    const printed = conditions.map((each) => printCondition(each, table, this.schema, this.parameters));
    const alias = printed.find((each) => each.alias)?.alias;
    const texts = printed.map(({ text }) => (this.templates.has(text) ? `#${this.templates.get(text)}` : text));
    return block(head, `${alias ? `${alias} ` : ''}WHERE ${texts.join(' AND ')}`);
  }

  private printRole({ name, bases, copied, written }: RolePlan, types: Map<Tracked, Section[]>): string {
    const blocks = [...types].map(([table, sections]) => {
      const lines = sections.flatMap(({ remarks, rules, withheld }) => [
        ...remarks,
        ...withheld.map((rule) => this.printRule(rule, table).replace(/^/gm, '// ')),
        ...rules.map((rule) => this.printRule(rule, table)),
      ]);
      const type = this.schema.typeOf(table).name;
      if (sections.every(({ rules }) => rules.length === 0)) return [`// ${type}`, ...lines].join('\n');
      return sections.some(({ remarks }) => remarks[0])
        ? `${type} {\n${indented(lines.join('\n'))}\n}`
        : block(type, lines.join('\n'));
    });
    const missing = written
      .filter(({ entry }) => !this.schema.tables.named(entry))
      .map((grant) => [`// ${oneLine(shownTable(grant.entry))}`, ...remarksOn(grant)].join('\n'));
    const origin = copied[0]
      ? `// What it inherits from ${quoted(copied)} is copied here. It doesn't get all of that, and "extends" only adds.\n`
      : '';
    const head = `role ${roleName(name)}${bases[0] ? ` extends ${bases.map(roleName).join(', ')}` : ''}`;
    const body = indented([...blocks, ...missing].join('\n\n'));
    return `${origin}${head} {\n${body}${body && '\n'}}\n`;
  }
}
