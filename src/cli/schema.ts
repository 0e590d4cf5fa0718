import { Command } from 'commander';
import { printSchema } from 'graphql';
import { reachableSchema } from '../api/schema/reachable-schema.js';
import { roleNamed } from '../tools/lookup.js';
import { UsageError } from '../tools/sandbox.js';
import { dirOption, roleOption, withExample } from './options.js';
import { withProject } from './project.js';

const schema = ({ dir, role: names }: { dir: string; role?: string[] }) =>
  withProject(dir, (project) => {
    const roles = names?.map((name) => roleNamed(project.rules, name));
    const served = roles ? reachableSchema(project, roles) : project.schema;
    if (Object.keys(served.getQueryType()?.getFields() ?? {}).length === 0)
      throw new UsageError('These roles can query nothing, and a GraphQL schema needs a query.');
    console.log((!roles && project.surface.subgraph?.sdl) || printSchema(served));
  });

export const schemaCommand = withExample(new Command('schema'), 'rowgate schema --role Manager > manager.graphql')
  .description('Print the served schema. With "--role", only what those roles can reach.')
  .addOption(roleOption())
  .addOption(dirOption())
  .action(schema);
