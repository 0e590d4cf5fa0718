import type { Place } from '../../source/place.js';
import type { Item } from './document.js';

/** Something of the source's, other than a permission, that the project doesn't have. */
export interface Leftover {
  readonly kind: string;
  readonly name: string;
  /** The way to it here. */
  readonly advice: string;
  readonly place: Place;
}

/** By their keys in the metadata. */
type Features = Readonly<Record<string, readonly [kind: string, advice: string]>>;

const QUERY = 'Write a field of Query or Mutation with a resolver (docs/server-code.md)';
const FIELD = 'Write a custom field with a resolver (docs/server-code.md)';

export const PROJECT_FEATURES: Features = {
  actions: ['Actions', `${QUERY}, and guard it with "@requires"`],
  remote_schemas: ['Remote schemas', 'Serve this project as a Federation subgraph beside them (docs/clients.md)'],
  cron_triggers: ['Cron triggers', 'Run a job of your own with "createGuard" (docs/server-code.md)'],
  rest_endpoints: ['REST endpoints', 'Write routes of your own with "createGuard" (docs/server-code.md)'],
  allowlist: ['The allow list', 'Any operation runs here, until you list the trusted ones (docs/configuration.md)'],
  api_limits: ['API limits', 'Set "limits", which hold for every role (docs/configuration.md)'],
  graphql_schema_introspection: ['Introspection by role', 'Set "introspection" (docs/configuration.md)'],
};

export const SOURCE_FEATURES: Features = {
  functions: ['Functions', QUERY],
  native_queries: ['Native queries', QUERY],
  stored_procedures: ['Stored procedures', QUERY],
};

export const TABLE_FEATURES: Features = {
  computed_fields: ['Computed fields', FIELD],
  remote_relationships: ['Remote relationships', FIELD],
  event_triggers: ['Event triggers', 'Write an "afterWrite" hook (docs/server-code.md#hooks)'],
  apollo_federation_config: ['Federation', 'Set "federation" (docs/clients.md)'],
};

function nameOf(item: Item): string | undefined {
  if (typeof item.content === 'string') return item.content;
  if (!(item.content instanceof Map)) return undefined;
  const named = ['name', 'function', 'collection', 'root_field_name'].map((key) => item.find(key)).find(Boolean);
  return named && nameOf(named);
}

export function leftoversIn(owner: Item, features: Features, table?: string): Leftover[] {
  return Object.entries(features).flatMap(([key, [kind, advice]]) => {
    const member = owner.find(key);
    if (!member || member.isEmpty) return [];
    return (Array.isArray(member.content) ? member.list : [member]).map((item) => ({
      kind,
      name: [table, nameOf(item) ?? key].filter(Boolean).join('.'),
      advice,
      place: item.place,
    }));
  });
}
