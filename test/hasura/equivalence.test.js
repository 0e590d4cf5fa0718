import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { compareReads, NO_LIMITS } from '../../bench/hasura/compare-reads.ts';
import { permissionsOf, tablesOf } from '../../bench/hasura/metadata.ts';
import { PlainSql } from '../../bench/hasura/plain-sql.ts';
import { closeProject, openProject } from '../../src/project/open-project.ts';
import { importHasura } from '../../src/tools/hasura/import-project.ts';
import { engines, postgres } from '../support/engines.js';
import { scratchFolder } from '../support/project.js';
import { compareWrite, contentsOf, fill } from './compare-writes.js';
import { OPERATIONS, ROLES, SCHEMA, TABLES, worlds } from './generate.js';

const SAMPLE = { seed: Number(process.env.TEST_SEED ?? 7), numRuns: Number(process.env.TEST_IMPORTS ?? 6) };

async function imported(metadata) {
  const dir = scratchFolder();
  const file = join(dir, 'metadata.json');
  writeFileSync(file, JSON.stringify(metadata));
  const report = await importHasura(file, { dir });
  const { project } = await openProject({ dir, limits: NO_LIMITS, logLevel: 'silent' });
  return { report, project };
}

/** Every read and write of one world, each with the permissions that decide it and what the report says of them. */
async function* comparisonsIn({ metadata, data, sessions, writes }, source, query) {
  await fill(query, data);
  const stored = await contentsOf(query);
  const { report, project } = await imported(source);
  const sides = { project, query, plain: await PlainSql.of(metadata, query) };
  try {
    for (const tracked of tablesOf(metadata).filter(({ table }) => TABLES.includes(table.name)))
      for (const role of ROLES) {
        const table = tracked.table.name;
        const about = (operation) => {
          const permissions = permissionsOf(metadata, tracked, operation, role);
          const roles = [role, ...permissions.map((each) => each.role)];
          const lines = report.permissions.filter(
            (line) => line.table === table && line.operation === operation && roles.includes(line.role),
          );
          const notes = lines.flatMap((line) => line.notes);
          const isExact = lines.length > 0 && lines.every(({ exact }) => exact);
          return { table, role, operation, permissions, notes, isExact };
        };
        for (const variables of sessions) {
          const { hasRows, more, less } = await compareReads(sides, tracked, { role, variables });
          const outcome = { isGranted: hasRows, isMore: more.length > 0, isLess: less.length > 0 };
          yield { ...about('select'), ...outcome, variables, detail: { more, less } };
        }
        for (const { variables, ...write } of writes[role][table])
          yield {
            ...about(write.operation),
            ...(await compareWrite(sides, tracked, { role, variables }, write, stored)),
            variables,
          };
      }
  } finally {
    await closeProject(project);
  }
}

/** `change` makes what is imported differ from what it is compared with. */
async function compared(sample, change = (metadata) => metadata) {
  const database = await postgres.create();
  onTestFinished(database.drop);
  onTestFinished(() => vi.unstubAllEnvs());
  vi.stubEnv('DATABASE_URL', database.url);
  await database.query(`set synchronous_commit = off; ${SCHEMA}`);
  const all = [];
  for (const world of fc.sample(worlds, sample))
    for await (const comparison of comparisonsIn(world, change(world.metadata), database.query)) all.push(comparison);
  return all;
}

/** Shrinking would take an import for each step, so the shortest cases stand in for it. */
const shortest = (cases) =>
  cases
    .map((each) => JSON.stringify(each))
    .sort((a, b) => a.length - b.length)
    .slice(0, 3);

describe.runIf(engines.includes(postgres))(
  'an imported project on PostgreSQL',
  { timeout: SAMPLE.numRuns * 60_000 },
  () => {
    test('never grants more than its metadata, and the same where it is exact', async () => {
      const all = await compared(SAMPLE);
      expect(shortest(all.filter(({ isMore }) => isMore))).toEqual([]);
      expect(shortest(all.filter(({ isExact, isLess }) => isExact && isLess))).toEqual([]);
      for (const operation of OPERATIONS) {
        const exact = all.filter((each) => each.operation === operation && each.isExact);
        for (const isGranted of [true, false])
          expect(exact.filter((each) => each.isGranted === isGranted).length, operation).toBeGreaterThan(
            SAMPLE.numRuns,
          );
      }
    });

    test('is caught where it has lost its conditions', async () => {
      const widened = (metadata) =>
        JSON.parse(JSON.stringify(metadata), (key, value) => (key === 'filter' || key === 'check' ? {} : value));
      const all = await compared({ seed: 7, numRuns: 1 }, widened);
      expect(new Set(all.filter(({ isMore }) => isMore).map(({ operation }) => operation))).toEqual(
        new Set(OPERATIONS),
      );
    });
  },
);
