import { mkdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { preset } from '@graphql-codegen/client-preset';
import { codegen } from '@graphql-codegen/core';
import { buildClientSchema, getIntrospectionQuery, parse, printSchema } from 'graphql';
import { expect, test } from 'vitest';
import { ROOT, startNode } from '../support/cli.js';
import { sqlite } from '../support/engines.js';
import { ownGateway } from '../support/gateway.js';
import { scratchFolder, writeFiles } from '../support/project.js';
import { tracker } from '../surface/tracker.js';

const QUERY = `query Board {
  tickets { title cost }
  remarks { body ticket { __typename id ... on Ticket { title } } }
}`;

const APP = `
  import type { ResultOf } from '@graphql-typed-document-node/core';
  import { graphql } from './gql/index.js';

  const board = graphql(\`${QUERY}\`);
  type Board = ResultOf<typeof board>;

  export const titles = ({ tickets }: Board): string[] => tickets.map(({ title }) => title);
  // @ts-expect-error A role hides it.
  export const costs = ({ tickets }: Board): number[] => tickets.map(({ cost }) => cost);
  export const about = ({ remarks }: Board): string[] =>
    remarks.map(({ ticket }) => (ticket.__typename === 'Ticket' ? ticket.title : ticket.id));
  // @ts-expect-error It may be a placeholder.
  export const careless = ({ remarks }: Board) => remarks.map(({ ticket }) => ticket.title);
`;

/** What the generator's command does with the client preset. */
async function generate(schema) {
  const outputs = await preset.buildGeneratesSection({
    baseOutputDir: 'gql/',
    schema: parse(printSchema(schema)),
    schemaAst: schema,
    documents: [{ document: parse(QUERY), rawSDL: QUERY, location: 'app.ts' }],
    config: { useTypeImports: true, emitLegacyCommonJSImports: false },
    presetConfig: {},
    plugins: [],
    pluginMap: {},
  });
  return Object.fromEntries(await Promise.all(outputs.map(async (output) => [output.filename, await codegen(output)])));
}

test("the client preset's types hold under strict TypeScript, and of a real answer", async () => {
  const user = (await ownGateway(sqlite, tracker({ nullability: 'strict' }))).as(1, ['Member']);
  const answer = await user.data(QUERY);
  expect(answer.remarks.map(({ ticket }) => ticket.__typename)).toEqual(['Ticket', 'TicketPlaceholder']);

  const dir = scratchFolder();
  writeFiles(dir, {
    ...(await generate(buildClientSchema(await user.data(getIntrospectionQuery())))),
    'package.json': '{ "type": "module" }',
    'app.ts': `${APP} export const answer: Board = ${JSON.stringify(answer)};`,
  });
  mkdirSync(join(dir, 'node_modules'));
  for (const name of ['graphql', '@graphql-typed-document-node'])
    symlinkSync(join(ROOT, 'node_modules', name), join(dir, 'node_modules', name));
  const args = ['--strict', '--noEmit', '--skipLibCheck', '--module', 'nodenext', 'app.ts'];
  const { ended } = startNode([join(ROOT, 'node_modules/typescript/bin/tsc'), ...args], { cwd: dir });
  expect(await ended).toMatchObject({ code: 0, stdout: '' });
});
