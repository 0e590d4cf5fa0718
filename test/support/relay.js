import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { onTestFinished } from 'vitest';

const DEFAULT_PORTS = { 'mysql:': 3306, 'postgres:': 5432, 'postgresql:': 5432 };

/** The network between a gateway and the test's database, which the test can break. `onSend` may change what the gateway sends. */
export async function relayTo(databaseUrl) {
  const { hostname, port, protocol } = new URL(databaseUrl);
  const sockets = new Set();
  const relay = { isSilent: false, onSend: (chunk) => chunk };
  const server = createServer((near) => {
    const far = connect(Number(port || DEFAULT_PORTS[protocol]), hostname);
    for (const [from, to] of [
      [near, far],
      [far, near],
    ]) {
      sockets.add(from.setNoDelay());
      from.on('data', (chunk) => relay.isSilent || to.write(from === near ? relay.onSend(chunk) : chunk));
      from.on('error', () => {}).on('close', () => sockets.delete(from) && to.destroy());
    }
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  relay.url = Object.assign(new URL(databaseUrl), { hostname: '127.0.0.1', port: server.address().port }).href;
  relay.cut = () => {
    for (const socket of sockets) socket.destroy();
  };
  onTestFinished(() => {
    relay.cut();
    server.close();
  });
  return relay;
}
