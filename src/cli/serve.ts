import { Command } from 'commander';
import { messageOf } from '../errors.js';
import { pathOf } from '../project/config.js';
import { openProject } from '../project/open-project.js';
import { watchProject } from '../project/watch.js';
import { drain } from '../server/drain.js';
import { gatewayFor } from '../server/gateway.js';
import { listen } from '../server/listen.js';
import { Service } from '../server/service.js';
import { checkAuth } from '../server/token-keys.js';
import { formatProblem, type Problem } from '../source/problems.js';
import { tuneHeap } from './heap.js';
import { CommandError, dirOption, portOption, withExample } from './options.js';
import { EXIT_FAILED } from './output.js';

interface ServeOptions {
  readonly dir: string;
  readonly host: string;
  readonly port: number;
  readonly metricsPort?: number;
  readonly watch?: boolean;
}

function printWarnings(warnings: readonly Problem[]): void {
  for (const warning of warnings) console.error(`${formatProblem(warning)}\n`);
}

async function reload(service: Service): Promise<void> {
  try {
    printWarnings(await service.reload());
    console.log('Reloaded the schema and the roles.');
  } catch (error) {
    console.error(`${messageOf(error)}\nThe previous schema and roles are still served.`);
  }
}

async function serve({ dir, host, port, metricsPort, watch }: ServeOptions): Promise<void> {
  const opened = await openProject(
    { dir, metrics: metricsPort === undefined ? undefined : { port: metricsPort } },
    checkAuth,
  );
  printWarnings(opened.warnings);
  tuneHeap();
  const service = await Service.start(opened);
  const gateway = gatewayFor(service);
  try {
    const { server, origin } = await listen(gateway, host, port);
    // The team's code may hold connections of its own, which would keep the process alive.
    const stop = async () =>
      service.isDraining || process.exit((await drain(server, service, () => gateway.dispose())) ? 0 : EXIT_FAILED);
    process.on('SIGTERM', stop).once('SIGINT', stop);
    process.on('SIGHUP', () => reload(service));
    if (watch) await watchProject(dir, () => reload(service));
    console.log(`Rowgate is serving ${origin}${pathOf(opened.settings.config)}`);
  } catch (error) {
    await gateway.dispose();
    throw new CommandError(`Can't listen on ${host}:${port}: ${messageOf(error)}`);
  }
}

export const serveCommand = withExample(
  new Command('serve'),
  'DATABASE_URL=sqlite:shop.db ROWGATE_JWT_SECRET=… rowgate serve --port 4000',
)
  .description("Serve the project's GraphQL API.")
  .addOption(dirOption())
  .option('--host <host>', 'the address to listen on', '127.0.0.1')
  .addOption(portOption(4000))
  .addOption(portOption(undefined, '--metrics-port <port>', 'serve Prometheus metrics there'))
  .option('--watch', 'reload the schema and the roles when they change, as SIGHUP does')
  .action(serve);
