import { rootNames } from '../../api/schema/names.js';
import { endsOfLinkTable, isOneToOne, type Link } from './links.js';
import type { Names } from './names.js';
import { typeNameFor } from './naming.js';
import type { Existing, FieldPlan } from './plan.js';
import type { FoundTable } from './survey.js';

/** A field, with the type that has it and the links that it follows. */
export interface Relation {
  readonly owner: FoundTable;
  readonly field: FieldPlan;
  readonly follows: readonly Link[];
}

const namesOf = (columns: Link['columns']) => columns.map(({ name }) => name);
const companionsOf = (list: string) => [`${list}Aggregate`, `${list}Connection`];

/** A reference beside its columns' own fields. */
export const referenceBy = (link: Link, names: Names): FieldPlan => ({
  name: names.ofLink(link),
  type: names.ofType(link.target) + (link.columns.some(({ nullable }) => nullable) ? '' : '!'),
  link,
  directives: { ref: { columns: namesOf(link.columns), to: namesOf(link.targetColumns) } },
});

function reverseOf(link: Link, hasRivals: boolean, names: Names): FieldPlan {
  const type = names.ofType(link.table);
  const of = names.ofLink(link);
  const isOne = isOneToOne(link);
  const { one, many } = rootNames({ name: type });
  const stem = isOne ? one : many;
  const wishes = [link.reverseName ?? [], hasRivals ? [] : stem, `${stem}By${typeNameFor(of)}`].flat();
  return {
    name: names.fieldsOf(link.target).claim(wishes, isOne ? undefined : companionsOf),
    type: isOne ? type : `[${type}!]!`,
    directives: { inverse: (isOne || hasRivals) && { of } },
  };
}

function through(near: Link, list: string, far: Link, names: Names): FieldPlan {
  const ref = names.ofLink(far);
  const { many } = rootNames({ name: near.target === far.target ? ref : names.ofType(far.target) });
  const wishes = [many, `${many}By${names.ofType(near.table)}`];
  return {
    name: names.fieldsOf(near.target).claim(wishes, companionsOf),
    type: `[${names.ofType(far.target)}!]!`,
    directives: { through: { list, ref } },
  };
}

/** The fields that new links bring, beyond those that take a column's place. */
export function relationsOf(links: readonly Link[], existing: Existing, names: Names): Relation[] {
  const references = links
    .filter(({ isPlain }) => !isPlain)
    .map((link) => ({ owner: link.table, field: referenceBy(link, names), follows: [link] }));
  const hasRivals = (link: Link) =>
    links.some((other) => other !== link && other.table === link.table && other.target === link.target) ||
    existing.types.get(link.table)?.targets.includes(names.ofType(link.target)) === true;
  const reverses = new Map(
    links.map((link) => [
      link,
      { owner: link.target, field: reverseOf(link, hasRivals(link), names), follows: [link] },
    ]),
  );
  const newTables = [...new Set(links.map(({ table }) => table))].filter((table) => !existing.types.has(table));
  const throughs = newTables.flatMap((table) => {
    const ends = endsOfLinkTable(table, links);
    if (!ends) return [];
    return [ends, [ends[1], ends[0]] as const].map(([near, far]) => ({
      owner: near.target,
      field: through(near, String(reverses.get(near)?.field.name), far, names),
      follows: ends,
    }));
  });
  return [...references, ...reverses.values(), ...throughs];
}
