import { kebabCase } from 'change-case';
import { typeNameFor } from './naming.js';
import type { EnumPlan, SchemaPlan, TypePlan } from './plan.js';
import { printDefinition } from './print-schema.js';

/** Past this many types, each has a file of its own. */
export const TYPES_IN_ONE_FILE = 40;

/** Within the schema's folder. The tables of another database schema lie in a folder of its name. */
export function ownFileOf({ name, table: { layout } }: TypePlan | EnumPlan): string {
  return `${layout.isHome ? '' : `${kebabCase(typeNameFor(layout.schema))}/`}${kebabCase(name)}.graphql`;
}

/** The text of a plan's new types and enums, by the file that `fileOf` gives a type. An enum goes with its first user. */
export function textsOf(plan: SchemaPlan, fileOf: (type: TypePlan) => string, indent?: string): Map<string, string> {
  const types = [...plan.types, ...plan.extensions];
  const texts = new Map<string, string[]>();
  for (const definition of [...plan.types, ...plan.enums]) {
    const file = fileOf(types.find(({ table }) => table === definition.table) as TypePlan);
    texts.set(file, [...(texts.get(file) ?? []), printDefinition(definition, indent)]);
  }
  return new Map([...texts].map(([file, definitions]) => [file, `${definitions.join('\n\n')}\n`]));
}

/** The files of a whole new schema, by their paths within its folder. */
export const schemaFilesOf = (plan: SchemaPlan) =>
  textsOf(plan, plan.types.length > TYPES_IN_ONE_FILE ? ownFileOf : () => 'main.graphql');
