import { expect, onTestFinished, test } from 'vitest';
import { startDemo } from '../demo/start-demo.js';
import { shootOn, textOf, useChromium } from './browser.js';

const browser = useChromium();

test("in the demo's GraphiQL, one tab sees what another writes", { timeout: 120_000 }, async () => {
  const signIn = startDemo();
  const context = await browser().newContext({ viewport: { width: 1360, height: 800 } });
  onTestFinished(() => context.close());
  const faults = [];
  async function run(user, example) {
    const page = await context.newPage();
    page.on('pageerror', (error) => faults.push(error.message));
    await page.goto((await signIn(user)).link.href);
    await page.getByText('purchasePrice').first().waitFor();
    const chooseTab = async () => {
      await page.locator('.graphiql-tab-button', { hasText: example }).click();
      return page.locator('.graphiql-query-editor').innerText();
    };
    // GraphiQL may drop the first click.
    await expect.poll(chooseTab, { timeout: 15_000 }).toMatch(new RegExp(`${example}\\s\\{`));
    await page.locator('.graphiql-execute-button').click();
    return { page, result: page.locator('.result-window') };
  }

  const accountant = await run('Accountant', 'Live');
  await textOf(accountant.result).toContain('"number": "N-002", "posted": false');
  const north = await run('North', 'Post');
  await textOf(north.result).toContain('"number": "N-002", "posted": true');
  await shootOn(north.page, 'graphiql-writing');
  await accountant.page.bringToFront();
  await textOf(accountant.result).toContain('"number": "N-002", "posted": true');
  await shootOn(accountant.page, 'graphiql-listening');
  expect(faults).toEqual([]);
});
