import {
  type ColumnField,
  type Field,
  isPartList,
  type KeyField,
  type ReferringField,
  type ReverseField,
  soleKey,
  type Table,
  type ThroughField,
} from '../../model/model.js';

/** A cell as a filter or an ordering sees it. `as` narrows a composite reference to one of its types. */
export interface Cell {
  readonly field: ColumnField;
  readonly as?: Table;
  /** The keys that lead to a value inside JSON, which then stands for the cell. */
  readonly at?: readonly string[];
}

/** One step along a reference, in either direction. Every relation is one such step, or two. */
export interface Link {
  /** Each cell of the referring row, with the field whose value it holds. */
  readonly pairs: readonly { readonly cell: Cell; readonly to: KeyField }[];
  /** The type at which the step arrives. */
  readonly target: Table;
  /** Set on a step to the referring rows. */
  readonly reverse?: ReverseField;
}

export function forwardLink(field: ReferringField, target: Table): Link {
  if (field.kind !== 'tuple')
    return {
      target,
      pairs: [{ cell: { field, as: field.kind === 'composite' ? target : undefined }, to: soleKey(target) }],
    };
  return {
    target,
    pairs: field.members.map((member, index) => ({ cell: { field: member }, to: field.to[index] as KeyField })),
  };
}

export type RelationField = Exclude<Field, { kind: 'scalar' | 'composite' }>;

/** A field's first step, which for most is the only one. */
export function linkOf(field: RelationField): Link {
  if (field.kind === 'through') return linkOf(field.list);
  if (!('inverse' in field)) return forwardLink(field, field.target);
  return { ...forwardLink(field.inverse, field.table), target: field.inverse.table, reverse: field };
}

export const secondLinkOf = ({ ref, target }: ThroughField): Link => forwardLink(ref, target);

/** The fields whose values a step starts from. */
export const startsOf = ({ pairs, reverse }: Link): ColumnField[] =>
  pairs.map(({ cell, to }) => (reverse ? to : cell.field));

/** The field as the schema has it. */
export const wholeOf = (field: Field): Field => (field.kind === 'scalar' && field.memberOf) || field;

/** The cells that must be readable in the row that a step leaves. */
export const nearCells = (link: Link): Field[] => [
  ...new Set(startsOf(link).map(wholeOf)),
  ...(link.reverse && isPartList(link.reverse) ? [link.reverse] : []),
];

/** Those in the row at which it arrives. */
export const farCells = ({ pairs, reverse }: Link): Field[] =>
  reverse ? [reverse.inverse] : pairs.map(({ to }) => to);

/** The referring row's cell that a placeholder shows as this field. Undefined for all but the key of a step that gives placeholders. */
export function placeholderCell({ pairs, target, reverse }: Link, field: Field): Cell | undefined {
  const cells = target.key.map((key) => pairs.find(({ to }) => to === key)?.cell);
  return reverse || cells.includes(undefined) ? undefined : cells[target.key.indexOf(field as KeyField)];
}

/** `next` as a step from the referring row, where it leaves a placeholder by its key. */
export function shortcut(link: Link, next: Link): Link | undefined {
  const [pair] = next.pairs;
  const cell = pair && !next.reverse && placeholderCell(link, pair.cell.field);
  return cell ? { ...next, pairs: [{ ...pair, cell }] } : undefined;
}

export const describeCell = ({ field, as, at }: Cell) =>
  field.name + (as ? `:${as.name}` : '') + (at ? `@${at.length}` : '');

export const describeLink = ({ pairs, target, reverse }: Link) =>
  `${pairs.map(({ cell }) => describeCell(cell)).join('+')}${reverse ? '<' : '>'}${target.name}`;
