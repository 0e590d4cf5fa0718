import { rows } from '../../demo/rows.ts';
import { tables } from '../../demo/tables.ts';
import { ROOT } from '../support/cli.js';

/** The repository's own schema, roles and config, on a fresh copy of the demo's data. */
export const demo = { tables: [...tables('$serial'), ...rows], config: { dir: ROOT } };
