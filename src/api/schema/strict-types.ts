import {
  type DefinitionNode,
  type FieldDefinitionNode,
  Kind,
  type ObjectTypeDefinitionNode,
  type TypeNode,
  visit,
} from 'graphql';
import { directiveOn } from '../../model/directives.js';
import { type Field, hasPlaceholders, isColumnField, type Model, type Table } from '../../model/model.js';
import { namedTypeOf, withoutNonNull } from '../../model/sdl.js';
import type { GeneratedTypes } from './generated-types.js';
import { isObjectNode, namedType, nameNode } from './sdl-nodes.js';

export const PLACEHOLDER = 'Placeholder';
export const OR_PLACEHOLDER = 'OrPlaceholder';

/** Those that say something of a field wherever it is repeated. */
const REPEATED_DIRECTIVES = ['deprecated', 'inaccessible', 'tag'];

const described = (value: string) => ({ kind: Kind.STRING, value }) as const;

/** A blank value and an unknown tag are served as null, whatever the column allows. */
const hasValueWhenShown = (field: Field): boolean =>
  field.kind === 'scalar' || (field.kind === 'reference' && field.empty === undefined);

/** Turns a schema in which any row may be a placeholder into one in which a placeholder has a type of its own. */
export class StrictTypes {
  private readonly tables: ReadonlyMap<string, Table>;
  /** As the team wrote them. */
  private readonly declared: ReadonlyMap<string, ObjectTypeDefinitionNode>;
  /** The generated types and root fields that hold only rows which the caller can see. */
  private readonly visibleOnly: ReadonlySet<string | undefined>;

  constructor(
    { document }: Model,
    tables: readonly Table[],
    private readonly generated: GeneratedTypes,
    private readonly isHideable: (field: Field) => boolean,
  ) {
    this.tables = new Map(tables.map((table) => [table.name, table]));
    this.declared = new Map(document.definitions.filter(isObjectNode).map((node) => [node.name.value, node]));
    this.visibleOnly = new Set([
      ...tables.flatMap(({ name }) => ['Connection', 'Edge'].map((suffix) => generated.known(name, suffix))),
      ...generated.roots.filter(({ type }) => type === 'Query').map(({ name }) => `Query.${name}`),
    ]);
  }

  of(definitions: readonly DefinitionNode[]): DefinitionNode[] {
    return definitions.flatMap((node): DefinitionNode[] => {
      if (node.kind === Kind.UNION_TYPE_DEFINITION) {
        const members = node.types ?? [];
        const rows = members.map(namedTypeOf).filter((name) => this.tables.has(name));
        return [
          { ...node, types: [...members, ...rows.map((name) => namedType(this.generated.name(name, PLACEHOLDER)))] },
        ];
      }
      if (!isObjectNode(node) && node.kind !== Kind.INTERFACE_TYPE_DEFINITION) return [node];
      const type = node.name.value;
      const fields = node.fields?.map((field) =>
        this.mayGivePlaceholder(type, field) ? { ...field, type: this.orPlaceholder(field.type) } : field,
      );
      const table = this.tables.get(type);
      return table && isObjectNode(node) ? this.rowTypes({ ...node, fields }, table) : [{ ...node, fields }];
    });
  }

  private fieldOf(type: string, { name }: FieldDefinitionNode): Field | undefined {
    return this.tables.get(type)?.fields.find((field) => field.name === name.value);
  }

  private mayGivePlaceholder(type: string, node: FieldDefinitionNode): boolean {
    if (!this.tables.has(namedTypeOf(node.type))) return false;
    const field = this.fieldOf(type, node);
    if (field) return field.kind === 'tuple' ? hasPlaceholders(field) : isColumnField(field);
    return !this.visibleOnly.has(type) && !this.visibleOnly.has(`${type}.${node.name.value}`);
  }

  private orPlaceholder(type: TypeNode): TypeNode {
    return visit(type, {
      NamedType: { leave: ({ name }) => namedType(this.generated.name(name.value, OR_PLACEHOLDER)) },
    });
  }

  private keepsItsMark({ name }: Table, node: FieldDefinitionNode): boolean {
    const written = this.declared.get(name)?.fields?.find((each) => each.name.value === node.name.value);
    if (written?.type.kind !== Kind.NON_NULL_TYPE) return false;
    const field = this.fieldOf(name, node);
    return field ? hasValueWhenShown(field) && !this.isHideable(field) : !directiveOn(written, 'requires');
  }

  /** The interface and the placeholder have the fields of `loose`, and only the row's own type promises more. */
  private rowTypes(loose: ObjectTypeDefinitionNode, table: Table): DefinitionNode[] {
    const either = this.generated.name(table.name, OR_PLACEHOLDER);
    const interfaces = [...(loose.interfaces ?? []), namedType(either)];
    const required = (field: FieldDefinitionNode): FieldDefinitionNode => ({
      ...field,
      type: { kind: Kind.NON_NULL_TYPE, type: withoutNonNull(field.type) },
    });
    const fields = loose.fields?.map((field) => ({
      ...field,
      directives: field.directives?.filter(({ name }) => REPEATED_DIRECTIVES.includes(name.value)),
    }));
    return [
      {
        ...loose,
        interfaces,
        fields: loose.fields?.map((field) => (this.keepsItsMark(table, field) ? required(field) : field)),
      },
      {
        kind: Kind.INTERFACE_TYPE_DEFINITION,
        description: described(`A row of \`${table.name}\`, or its placeholder.`),
        name: nameNode(either),
        interfaces: loose.interfaces,
        fields,
      },
      {
        kind: Kind.OBJECT_TYPE_DEFINITION,
        description: described(`Stands for a row of \`${table.name}\` that is hidden or gone. It has only its key.`),
        name: nameNode(this.generated.name(table.name, PLACEHOLDER)),
        interfaces,
        fields,
      },
    ];
  }
}
