import { directiveOn } from '../../model/directives.js';
import type { Model } from '../../model/model.js';
import { namedTypeOf, placeOf } from '../../model/sdl.js';
import type { Directives, SchemaPlan, TypePlan } from '../init/plan.js';
import { printDirectives } from '../init/print-schema.js';
import { ownFileOf, TYPES_IN_ONE_FILE, textsOf } from '../init/schema-files.js';
import { addFields, fieldNodeOf, indentOf, insertAfter, typeNodeOf } from './edits.js';
import type { Edit, SchemaDraft } from './schema-draft.js';

const internal = <T extends { directives: Directives }>(plan: T): T => ({
  ...plan,
  directives: { ...plan.directives, internal: true },
});

/** A new type's relations are marked as well, so that the types can be opened one at a time. */
export function asInternal(plan: SchemaPlan): SchemaPlan {
  const closed = (type: TypePlan) =>
    type.fields.map((field) => {
      const isOwn = field.column && (!field.link || type.table.key.includes(field.column));
      return isOwn ? field : internal(field);
    });
  return {
    ...plan,
    types: plan.types.map((type) => internal({ ...type, fields: closed(type) })),
    extensions: plan.extensions.map((type) => ({ ...type, fields: type.fields.map(internal) })),
  };
}

/** A list that had one reference to reverse must name it, once there is a second. */
function pinnedLists({ extensions }: SchemaPlan, model: Model): Edit[] {
  return model.tables.flatMap((table) =>
    table.fields.flatMap((field) => {
      const node = fieldNodeOf(model, field);
      if (field.kind !== 'list' || directiveOn(node, 'inverse')) return [];
      const added = extensions.find(({ name }) => name === namedTypeOf(node.type))?.fields ?? [];
      const hasRival = added.some(({ link, type }) => link && type.replace('!', '') === table.name);
      return hasRival ? insertAfter(node, printDirectives({ inverse: { of: field.inverse.name } })) : [];
    }),
  );
}

/** New types join the file that holds all the others, unless they would make it too long. Otherwise each has its own. */
export function addTo(draft: SchemaDraft, plan: SchemaPlan, model: Model): void {
  const fieldEdits = plan.extensions.map((type) => addFields(typeNodeOf(model, type), type.fields));
  draft.apply([...fieldEdits, ...pinnedLists(plan, model)]);

  const [only, another] = new Set(model.tables.map(({ place }) => place.file));
  const isShared = !another && plan.types.length <= TYPES_IN_ONE_FILE;
  const fileOf = (type: TypePlan) => {
    if (plan.extensions.includes(type)) return draft.pathOf(placeOf(typeNodeOf(model, type)).file);
    return only && isShared ? draft.pathOf(only) : ownFileOf(type);
  };
  const indent = model.tables.map((table) => indentOf(typeNodeOf(model, table).fields?.[0])).find(Boolean);
  for (const [path, text] of textsOf(plan, fileOf, indent)) draft.append(path, text);
}
