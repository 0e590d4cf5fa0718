// `npm run bench` runs every part, and `npm run bench -- peers memory` those named.
import { execFileSync, spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { cpus } from 'node:os';
import { serverVersion } from './data.js';
import { hierarchy } from './hierarchy.js';
import { links } from './links.js';
import { live } from './live.js';
import { CONNECTIONS, ROUNDS, SECONDS } from './load.js';
import { memory } from './memory.js';
import { againstPeers } from './peers.js';
import { here, NODE } from './servers.js';
import { startUp } from './start-up.js';
import { studio } from './studio.js';
import { againstHandWritten, withMoreRows } from './throughput.js';

const PARTS = new Map(
  Object.entries({
    peers: againstPeers,
    restrictions: againstHandWritten,
    rows: withMoreRows,
    links,
    hierarchy,
    start: startUp,
    memory,
    live,
    studio,
  }),
);

const chosen = process.argv.length > 2 ? process.argv.slice(2) : [...PARTS.keys()];
if (!chosen.every((name) => PARTS.has(name))) throw new Error(`The parts are: ${[...PARTS.keys()].join(', ')}.`);
if (spawnSync('wrk').error) throw new Error('The benchmark needs wrk. On Debian: apt-get install wrk');
if (!existsSync(NODE)) execFileSync('npm', ['ci'], { cwd: here('peer'), stdio: 'inherit' });

console.log(
  `${cpus().length} cores of ${cpus()[0]?.model}, Node ${execFileSync(NODE, ['-v']).toString().trim()}, PostgreSQL ${await serverVersion()}`,
);
console.log(`${CONNECTIONS} connections, medians of ${ROUNDS} rounds of ${SECONDS} s`);
for (const name of chosen) await PARTS.get(name)?.();
