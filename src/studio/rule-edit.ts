import { namesOf } from '../language/binding/bind-from.js';
import type { Right, Timing } from '../language/rights.js';
import type { Role, Rule } from '../language/roles.js';
import type { RuleDeclaration } from '../language/syntax/role-file.js';
import type { Table } from '../model/model.js';
import { foldName } from '../source/names.js';
import { type Splice, spliced } from '../source/splice.js';

/** A rule of a role, or the place for one that it doesn't have yet. */
export interface Target {
  readonly role: Role;
  readonly table: Table;
  readonly right: Right;
  readonly fields?: readonly string[];
  readonly timing?: Timing;
  readonly rule?: Rule;
}

const marginAt = (text: string, offset: number) =>
  /^[ \t]*/.exec(text.slice(text.lastIndexOf('\n', offset - 1) + 1))?.[0] ?? '';

/** What a rule's braces hold, comments included, and the indent of its lines. */
function contentOf({ place: { file }, block, end, place }: RuleDeclaration): { text: string; indent: string } {
  const inner = block ? file.text.slice(block.place.offset + 1, end - 1).trimEnd() : '';
  const indents = [...inner.matchAll(/\n([ \t]*)(?=\S)/g)].map(([, indent = '']) => indent);
  const indent = indents.toSorted((a, b) => a.length - b.length)[0] ?? `${marginAt(file.text, place.offset)}  `;
  return { text: inner.replaceAll(`\n${indent}`, '\n').replace(/^\s*\n|^[ \t]+/, ''), indent };
}

export const conditionText = (rule: Rule | undefined) => (rule ? contentOf(rule.declaration).text : '');

/** Takes one name out of a list, with a comma, and leaves any comment. */
function withoutItem(text: string, starts: readonly number[], index: number): Splice[] {
  const from = starts[index] as number;
  const to = from + String(/^[\p{L}\p{M}\p{N}_.]+/u.exec(text.slice(from))?.[0]).length;
  const [gapStart, gapEnd] = index + 1 < starts.length ? [to, starts[index + 1]] : [starts[index - 1] as number, from];
  const gap = text.slice(gapStart, gapEnd).replace(/\/\/.*/g, (comment) => '/'.repeat(comment.length));
  const comma = gapStart + gap.indexOf(',');
  return [
    { from, to, text: '' },
    { from: comma, to: comma + (text[comma + 1] === ' ' ? 2 : 1), text: '' },
  ];
}

/** Inserts a line before the brace at `offset`. */
function lineBefore(text: string, offset: number, line: (margin: string) => string): Splice {
  const margin = marginAt(text, offset);
  const from = text.slice(0, offset).trimEnd().length;
  return { from, to: offset, text: `\n${margin}  ${line(`${margin}  `)}\n${margin}` };
}

const isNameOf = (table: Table, name: string) => namesOf(table).some((own) => foldName(own) === foldName(name));

/** Stands for the condition in the splices, so that its place in the new file can be found. */
const MARK = '\0';

/**
 * The changes that give one type's one right a condition. A rule that is written for several types or rights
 * is split, so that the others keep theirs.
 */
export function editFor({ role, table, right, fields, timing, rule }: Target, condition: string) {
  const { file } = role.place;
  const { text } = file;
  let indent = '';
  const braces = (margin: string) => {
    indent = rule ? contentOf(rule.declaration).indent : `${margin}  `;
    if (condition === '') return '';
    return /\n|\/\//.test(condition) ? ` {\n${indent}${MARK}\n${margin}}` : ` { ${MARK} }`;
  };
  const list = fields ? ` (${fields.join(', ')})` : '';
  const head = `${rule?.internal ? 'internal ' : ''}${right}${list}${timing ? ` ${timing}` : ''}`;
  const whole = (margin: string) => head + braces(margin);

  const withinGrant = (declaration: RuleDeclaration): Splice[] => {
    const { rights, block, end, place, grant } = declaration;
    const margin = marginAt(text, place.offset);
    if (!rule) return [lineBefore(text, grant.end - 1, whole)];
    if (rights.length === 1) {
      const from = block ? text.slice(0, block.place.offset).replace(/[ \t]+$/, '').length : end;
      return [{ from, to: end, text: braces(margin) }];
    }
    const starts = rights.map((each) => each.place.offset);
    const gap = text.slice(0, place.offset).endsWith(`\n${margin}`) ? `\n${margin}` : '  ';
    return [
      ...withoutItem(
        text,
        starts,
        rights.findIndex((each) => each.right === right),
      ),
      { from: end, to: end, text: gap + whole(margin) },
    ];
  };

  const splicesFor = (): Splice[] => {
    const declarations = (role.rules.get(table) ?? []).map((each) => each.declaration);
    const declaration = rule?.declaration ?? declarations[0];
    if (!declaration) return [lineBefore(text, role.end, (margin) => `${table.name} { ${whole(margin)} }`)];
    const { grant } = declaration;
    const isForAll = !grant.types.some((name) => isNameOf(table, name.text));
    if (grant.types.length === 1 && !isForAll) return withinGrant(declaration);

    // Naming a type ends all that "*" gave it, so each such grant is copied.
    const copied = isForAll ? [...new Set(declarations.map((each) => each.grant))] : [grant];
    const bodies = copied.map((each) => {
      const own = each === grant ? withinGrant(declaration) : [];
      return spliced(text.slice(0, each.end), own).slice(each.start);
    });
    const starts = grant.types.map(({ place }) => place.offset);
    const margin = marginAt(text, starts[0] as number);
    const added = {
      from: grant.end,
      to: grant.end,
      text: bodies.map((body) => `\n${margin}${table.name} ${body}`).join(''),
    };
    return isForAll
      ? [added]
      : [
          added,
          ...withoutItem(
            text,
            starts,
            grant.types.findIndex((name) => isNameOf(table, name.text)),
          ),
        ];
  };

  const marked = splicesFor();
  const written = condition.replace(/\n(?=.)/g, `\n${indent}`);
  return {
    file,
    splices: marked.map((each) => ({ ...each, text: each.text.replace(MARK, () => written) })),
    /** The offset in the condition of an offset in the new file, or undefined where that lies outside it. */
    offsetInCondition(offset: number): number | undefined {
      const inner = offset - spliced(text, marked).indexOf(MARK);
      if (condition === '' || inner < 0 || inner > written.length + indent.length + 1) return undefined;
      return written.slice(0, inner).replaceAll(`\n${indent}`, '\n').length;
    },
  };
}
