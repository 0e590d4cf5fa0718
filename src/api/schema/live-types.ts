import type { DefinitionNode } from 'graphql';
import { offers } from '../../model/exposure.js';
import type { GeneratedTypes } from './generated-types.js';
import { isObjectNode, nameNode } from './sdl-nodes.js';

/** Makes each field of `Query` a subscription too, unless its table leaves out `LIVE` or the team has one of that name. */
export function withLiveQueries(definitions: readonly DefinitionNode[], generated: GeneratedTypes): DefinitionNode[] {
  const [query, own] = ['Query', 'Subscription'].map((type) =>
    definitions.filter(isObjectNode).find(({ name }) => name.value === type),
  );
  const leftOut = new Set(generated.roots.filter(({ table }) => !offers(table, 'LIVE')).map(({ name }) => name));
  const live = (query?.fields ?? []).filter(
    ({ name }) => !leftOut.has(name.value) && !generated.ownFields.has(`Subscription.${name.value}`),
  );
  if (!query || live.length === 0) return [...definitions];
  const subscription = own ?? { kind: query.kind, name: nameNode('Subscription') };
  return [
    ...definitions.filter((node) => node !== own),
    { ...subscription, fields: [...(own?.fields ?? []), ...live] },
  ];
}
