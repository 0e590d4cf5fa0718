import type { EventResolvers } from '../code/server-code.js';
import { customResolver } from './custom-resolvers.js';
import type { GeneratedResolver } from './operation.js';

/**
 * The root value of the run that starts one of the team's subscriptions. Starting it through the field's own resolver
 * puts it behind all that guards the field.
 */
export class Opening {
  events: AsyncIterator<unknown> | undefined;
}

/** Ends the opening run before anything beneath the field is read. Its result is thrown away. */
const OPENED = new Error('The subscription has started.');

export function eventResolver({ subscribe, resolve }: EventResolvers): GeneratedResolver {
  const open = customResolver((_opening, ...rest) => subscribe(undefined, ...rest));
  const answer = customResolver(resolve ?? ((event, _args, _context, { fieldName }) => event?.[fieldName]));
  return async (root, args, context, info) => {
    if (!(root instanceof Opening)) return answer(root, args, context, info);
    const source = (await open(root, args, context, info)) as Partial<AsyncIterable<unknown>> | undefined;
    root.events = source?.[Symbol.asyncIterator]?.();
    throw root.events ? OPENED : new Error(`"Subscription.${info.fieldName}.subscribe" must give an async iterable.`);
  };
}
