import * as shop from '../fixtures/shop.js';
import { signal } from './signals.js';

/** Adds `pause(name, fail)` to the shop: a mutation that holds its transaction open until the test goes on. */
export function pausing(config = {}) {
  const pauses = {};
  const at = (name) => {
    pauses[name] ??= { reached: signal(), resumed: signal() };
    return pauses[name];
  };
  const pause = async (_root, { name, fail }) => {
    at(name).reached.give();
    await at(name).resumed.given;
    if (fail) throw new Error('undone');
    return true;
  };
  const schema = `${shop.schema} type Mutation { pause(name: String!, fail: Boolean): Boolean }`;
  return { at, schema, config: { ...config, resolvers: { Mutation: { pause } } } };
}

export const rename = (id, name) => `r${id}: updateClient(id: ${id}, set: { name: "${name}" }) { id }`;
