import { type DefinitionNode, Kind, visit } from 'graphql';
import { ROOT_TYPES } from '../../model/definitions.js';
import { builtInDirectives } from '../../model/directives.js';
import { isMarkedInternal, isServed, readExposure, servedTables } from '../../model/exposure.js';
import { type Model, qualifiedName } from '../../model/model.js';
import { namedTypeOf, placeIfAny, placeOf } from '../../model/sdl.js';
import type { Problems } from '../../source/problems.js';
import { typeNameOf } from './pruning.js';
import { hasFields } from './sdl-nodes.js';

export function internalTypeNames({ document: { definitions } }: Model): string[] {
  const directives = builtInDirectives(definitions);
  return definitions.flatMap((node) =>
    node.kind === Kind.OBJECT_TYPE_DEFINITION && isMarkedInternal(node, directives) ? [node.name.value] : [],
  );
}

/** The team's definitions, less its internal types and fields. */
export function withoutInternals({ document }: Model): readonly DefinitionNode[] {
  const directives = builtInDirectives(document.definitions);
  const drop = (node: Parameters<typeof isMarkedInternal>[0]) =>
    isMarkedInternal(node, directives) ? null : undefined;
  return visit(document, { ObjectTypeDefinition: drop, FieldDefinition: drop }).definitions;
}

const usesInternal = (user: string, type: string) =>
  `"${user}" is served, but "${type}" is "@internal". Mark both "@internal", or neither.`;

/** A mark on an interface's field hides nothing by itself. */
function checkInterfaces({ document: { definitions } }: Model, problems: Problems): void {
  const directives = builtInDirectives(definitions);
  const types = definitions.filter(hasFields).filter((type) => !isMarkedInternal(type, directives));
  const marked = new Set(
    types.flatMap(({ name, fields = [] }) =>
      fields.filter((field) => isMarkedInternal(field, directives)).map((field) => `${name.value}.${field.name.value}`),
    ),
  );
  for (const type of types)
    for (const { name } of type.fields ?? []) {
      const own = `${type.name.value}.${name.value}`;
      const promised = type.interfaces
        ?.map((each) => `${each.name.value}.${name.value}`)
        .find((each) => marked.has(each));
      if (promised && !marked.has(own)) problems.error(usesInternal(own, promised), placeOf(name));
    }
}

/** What can't be internal, and the relations that would serve an internal type's rows. */
export function checkInternals(model: Model, problems: Problems): void {
  const { definitions } = model.document;
  const directives = builtInDirectives(definitions);
  checkInterfaces(model, problems);
  const internal = internalTypeNames(model);
  const tables = new Map(servedTables(model.tables).map((table) => [table.name, table]));
  for (const type of definitions.filter((node) => node.kind === Kind.OBJECT_TYPE_DEFINITION)) {
    const name = type.name.value;
    const table = tables.get(name);
    if (!table) problems.attempt(() => readExposure(type, directives, []));
    if (ROOT_TYPES.includes(name) && internal.includes(name))
      problems.error(`"${name}" can't be "@internal". Mark its fields.`, placeOf(type.name));
    for (const field of table?.key.filter((key) => !isServed(key)) ?? [])
      problems.error(
        `The key "${qualifiedName(field)}" can't be "@internal", since references and cursors show it. Mark the whole type, or put "@key" on another unique field.`,
        field.place,
      );
    for (const node of type.fields ?? []) {
      const field = table?.fields.find((each) => each.name === node.name.value);
      const target = namedTypeOf(node.type);
      if (field && isServed(field) && internal.includes(target))
        problems.error(usesInternal(qualifiedName(field), target), field.place);
      for (const member of field?.kind === 'composite' && isServed(field) ? field.targets : [])
        if (member.exposure.isInternal)
          problems.error(usesInternal(`${name}.${node.name.value}`, member.name), field?.place);
    }
  }
}

/** A custom field or a union may still name an internal type. A generated type may have taken the name, and is then meant. */
export function checkInternalUses(served: readonly DefinitionNode[], model: Model, problems: Problems): void {
  const defined = new Set(served.map(typeNameOf));
  const missing = internalTypeNames(model).filter((name) => !defined.has(name));
  for (const definition of missing.length > 0 ? served : []) {
    let user = typeNameOf(definition) ?? '';
    visit(definition, {
      FieldDefinition({ name }) {
        user = `${typeNameOf(definition)}.${name.value}`;
      },
      NamedType(node) {
        if (!missing.includes(node.name.value)) return;
        const isUnion = definition.kind === Kind.UNION_TYPE_DEFINITION;
        const message = isUnion
          ? `The union "${user}" is served, but its member "${node.name.value}" is "@internal".`
          : usesInternal(user, node.name.value);
        problems.error(message, placeIfAny(node));
      },
    });
  }
}
