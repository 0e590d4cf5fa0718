import {
  type ASTNode,
  type DefinitionNode,
  type FieldDefinitionNode,
  Kind,
  type ObjectTypeDefinitionNode,
  type Token,
  TokenKind,
} from 'graphql';
import type { Field, Model, Table } from '../../model/model.js';
import { placeOf } from '../../model/sdl.js';
import type { FieldPlan } from '../init/plan.js';
import { fieldLines } from '../init/print-schema.js';
import type { Edit } from './schema-draft.js';

/** With the fields of its extensions. */
export const typeNodeOf = ({ document }: Model, { name }: Pick<Table, 'name'>) =>
  document.definitions.find(
    (node) => node.kind === Kind.OBJECT_TYPE_DEFINITION && node.name.value === name,
  ) as ObjectTypeDefinitionNode;

export const fieldNodeOf = (model: Model, field: Field) =>
  typeNodeOf(model, field.table).fields?.find(({ name }) => name.value === field.name) as FieldDefinitionNode;

const spanOf = (node: ASTNode) => ({ file: placeOf(node).file, start: node.loc?.start ?? 0, end: node.loc?.end ?? 0 });

/** Undefined where something else stands before the offset on its line. */
function indentAt(text: string, offset: number): string | undefined {
  const before = text.slice(text.slice(0, offset).lastIndexOf('\n') + 1, offset);
  return before.trim() === '' ? before : undefined;
}

export function indentOf(field: FieldDefinitionNode | undefined): string | undefined {
  return field && indentAt(placeOf(field).file.text, placeOf(field).offset);
}

export function insertAfter(node: ASTNode, text: string): Edit {
  const { file, end } = spanOf(node);
  return { file, from: end, to: end, text };
}

/** After the type's last field, on lines of their own where its brace has one. */
export function addFields(type: ObjectTypeDefinitionNode, fields: readonly FieldPlan[]): Edit {
  const own = type.fields?.filter(
    ({ loc }) =>
      loc?.source === type.loc?.source && loc && type.loc && loc.start > type.loc.start && loc.end < type.loc.end,
  );
  const last = own?.at(-1) ?? (type.fields?.at(-1) as FieldDefinitionNode);
  let brace = last.loc?.endToken as Token;
  while (brace.kind !== TokenKind.BRACE_R || brace === last.loc?.endToken) brace = brace.next as Token;
  const { file } = placeOf(last);
  const outer = indentAt(file.text, brace.start);
  if (outer === undefined)
    return insertAfter(
      last,
      fields.map((field) => ` ${fieldLines({ ...field, comment: undefined }).join(' ')}`).join(''),
    );
  const indent = indentOf(last) ?? indentOf(own?.[0]) ?? `${outer}  `;
  const start = brace.start - outer.length;
  return {
    file,
    from: start,
    to: start,
    text: fields
      .flatMap(fieldLines)
      .map((line) => `${indent}${line}\n`)
      .join(''),
  };
}

/** A node that has its lines to itself goes with them, and with the comment at their end. */
export function remove(node: ASTNode): Edit {
  const { file, start, end } = spanOf(node);
  const indent = indentAt(file.text, start);
  const rest = node.kind === Kind.FIELD_DEFINITION ? /^[ \t,]*(#.*)?(\n|$)/ : /^[ \t,]*(#.*)?(\n\n?|$)/;
  const [lineEnd] = rest.exec(file.text.slice(end)) ?? [];
  if (indent !== undefined && lineEnd !== undefined)
    return { file, from: start - indent.length, to: end + lineEnd.length, text: '' };
  return { file, from: start, to: end + (/^[ \t,]*/.exec(file.text.slice(end))?.[0].length ?? 0), text: '' };
}

/** GraphQL has no empty braces, so they go with their last field. So does an extension that has nothing else to say. */
export function removeFields(fields: readonly ASTNode[], written: readonly DefinitionNode[]): Edit[] {
  const where = (node: ASTNode) => `${spanOf(node).start} ${spanOf(node).file.name}`;
  const removed = new Set(fields.map(where));
  return written.flatMap((type) => {
    if (type.kind !== Kind.OBJECT_TYPE_DEFINITION && type.kind !== Kind.OBJECT_TYPE_EXTENSION) return [];
    const lost = type.fields?.filter((field) => removed.has(where(field))) ?? [];
    if (!lost[0] || lost.length !== type.fields?.length) return lost.map(remove);
    const last = [type.name, ...(type.interfaces ?? []), ...(type.directives ?? [])].at(-1) ?? type.name;
    if (type.kind === Kind.OBJECT_TYPE_EXTENSION && last === type.name) return remove(type);
    const { file, end } = spanOf(type);
    return { file, from: spanOf(last).end, to: end, text: '' };
  });
}
