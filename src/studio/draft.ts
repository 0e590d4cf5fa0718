import { type Caller, Session } from '../guard/session.js';
import { loadRoles } from '../language/load-roles.js';
import { type AccessRules, everyRole, type Rule } from '../language/roles.js';
import { RoleScanner } from '../language/syntax/role-scanner.js';
import { checkRunnable } from '../project/check-runnable.js';
import { readSources } from '../project/files.js';
import type { Project } from '../project/load-project.js';
import { describePlace, type Place } from '../source/place.js';
import { Problems } from '../source/problems.js';
import { spliced } from '../source/splice.js';
import { restrictionReport } from '../tools/explain/restrictions.js';
import { UsageError } from '../tools/sandbox.js';
import { impactOf } from './impact.js';
import { fieldNamesOf } from './overview.js';
import { editFor, type Target } from './rule-edit.js';

export interface DraftProblem {
  readonly severity: 'error' | 'warning';
  readonly message: string;
  /** In the condition's text. */
  readonly offset: number;
}

/** A brace or an open string would carry the text out of its own rule. */
function escapeIn(condition: string): DraftProblem | undefined {
  const scanner = new RoleScanner({ name: '', text: `{${condition}\n}` });
  const problems = new Problems();
  problems.attempt(() => scanner.block());
  const [{ message = 'A condition can\'t hold "}" outside a string.', place = { offset: scanner.offset - 1 } } = {}] =
    problems.all;
  return scanner.offset === condition.length + 3
    ? undefined
    : { severity: 'error', message, offset: Math.max(place.offset - 1, 0) };
}

const outermost = (place: Place): Place => (place.calledFrom ? outermost(place.calledFrom) : place);

/** The project's roles with one rule changed, loaded as they would be once saved. */
export class Draft {
  private constructor(
    private readonly project: Project,
    private readonly target: Target,
    readonly edit: ReturnType<typeof editFor>,
    readonly problems: readonly DraftProblem[],
    private readonly loaded?: AccessRules,
  ) {}

  static async of(project: Project, rolesFolder: string, target: Target, condition: string): Promise<Draft> {
    const edit = editFor(target, condition);
    const escaping = escapeIn(condition);
    if (escaping) return new Draft(project, target, edit, [escaping]);
    if (target.timing && condition === '') {
      const message = `A rule with "${target.timing}" needs a condition.`;
      return new Draft(project, target, edit, [{ severity: 'error', message, offset: 0 }]);
    }

    const problems = new Problems();
    const changed = { name: edit.file.name, text: spliced(edit.file.text, edit.splices) };
    const files = (readSources(rolesFolder, '.role', problems) ?? []).map((file) =>
      file.name === changed.name ? changed : file,
    );
    const rules = loadRoles(files, project.model, problems) as AccessRules;
    if (problems.failures === 0) await checkRunnable(rules, project.database, problems);

    const reported = problems.all.flatMap(({ severity, message, place }) => {
      const call = place && outermost(place);
      const offset = call?.file === changed ? edit.offsetInCondition(call.offset) : undefined;
      const elsewhere = place && (place !== call || offset === undefined) ? ` (${describePlace(place)})` : '';
      return offset === undefined && severity === 'warning'
        ? []
        : [{ severity, message: message + elsewhere, offset: offset ?? 0 }];
    });
    return new Draft(project, target, edit, reported, problems.failures === 0 ? rules : undefined);
  }

  get isValid(): boolean {
    return this.loaded !== undefined;
  }

  /** The text as the user's session would read it. */
  async expandedFor(user: Caller) {
    return restrictionReport(await Session.open(this.changedProject(), user), this.changedRule());
  }

  async impactOn(user: Caller) {
    return impactOf(this.project, this.changedProject(), this.target.role, this.changedRule(), user);
  }

  /** Among the role's rules for the type. It throws where the draft has errors. */
  changedIndex(): number {
    return this.changedRules().indexOf(this.changedRule());
  }

  private changedProject(): Project {
    if (!this.loaded) throw new UsageError(this.problems.map(({ message }) => message).join(' '));
    return { ...this.project, rules: this.loaded, statements: this.project.statements.fresh() };
  }

  private changedRules(): readonly Rule[] {
    const { role, table } = this.target;
    return (
      everyRole(this.changedProject().rules)
        .find(({ name }) => name === role.name)
        ?.rules.get(table) ?? []
    );
  }

  /** By its place, since splitting a shared rule changes the order. */
  private changedRule(): Rule {
    const { right, fields, timing } = this.target;
    const alike = this.changedRules().filter(
      (rule) => rule.right === right && rule.timing === timing && String(fieldNamesOf(rule)) === String(fields),
    );
    const holdsText = ({ declaration: { block } }: Rule) =>
      block && this.edit.offsetInCondition(block.text.end.offset) !== undefined;
    return (alike.find(holdsText) ?? alike.find(({ restriction }) => !restriction)) as Rule;
  }
}
