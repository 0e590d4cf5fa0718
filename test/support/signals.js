import { setTimeout } from 'node:timers/promises';

/** A promise that the test settles itself. */
export function signal() {
  let give;
  const given = new Promise((resolve) => {
    give = resolve;
  });
  return { give, given };
}

/** Asks until the answer is truthy. The test's own timeout bounds it. */
export async function until(ask) {
  for (;;) {
    const answer = await ask();
    if (answer) return answer;
    await setTimeout(20);
  }
}
