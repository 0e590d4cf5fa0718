import { engines, leftOut } from './engines.js';

/** Said last, so that a green run on SQLite alone is not taken for more than it is. */
export function teardown() {
  console.log(`Databases tested: ${engines.map((engine) => engine.name).join(', ')}.`);
  for (const { name, variable } of leftOut) console.log(`Left out: ${name}. Set ${variable} to test on it too.`);
}
