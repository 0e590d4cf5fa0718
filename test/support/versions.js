import { readFileSync } from 'node:fs';

const { peerDependencies } = JSON.parse(readFileSync(new URL('../../package.json', import.meta.url), 'utf8'));

const peers = (choose) =>
  Object.entries(peerDependencies).map(([name, range]) => `${name}@${choose(range.split(' || '))}`);
const lowestOf = (range) => range.replace('^', '');

/** The ends of what package.json admits, each with a Node that it runs on. */
export const ENDS = {
  oldest: { node: 20, libraries: peers((ranges) => lowestOf(ranges[0])) },
  'first-of-newest': { node: 22, libraries: peers((ranges) => lowestOf(ranges.at(-1))) },
  newest: { node: 24, libraries: peers((ranges) => ranges.at(-1)) },
};
