import type { Server } from 'node:http';
import { setTimeout } from 'node:timers/promises';
import type { Service } from './service.js';

const DEFAULTS = { delayMs: 0, timeoutMs: 25_000 };
const SWEEP_MS = 50;

/** Lets the requests in flight finish, and closes everything. False where the time ran out first. */
export async function drain(server: Server, service: Service, dispose: () => unknown): Promise<boolean> {
  const { delayMs = DEFAULTS.delayMs, timeoutMs = DEFAULTS.timeoutMs } = service.settings.config.shutdown ?? {};
  service.isDraining = true;
  service.logger.info('Draining');
  server.prependListener('request', (_request, response) => response.setHeader('connection', 'close'));
  // A load balancer goes on sending requests until it has seen `/ready` fail.
  await setTimeout(delayMs);

  service.streams.close();
  const sweeper = setInterval(() => server.closeIdleConnections(), SWEEP_MS);
  const closed = new Promise((resolve) => server.close(resolve)).then(dispose).then(() => true);
  return Promise.race([closed, setTimeout(timeoutMs, false)]).finally(() => clearInterval(sweeper));
}
