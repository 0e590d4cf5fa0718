import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { chromium } from 'playwright-core';
import { afterAll, beforeAll, expect, onTestFinished } from 'vitest';
import { demo } from '../demo/demo-project.js';
import { ROOT } from '../support/cli.js';
import { sqlite } from '../support/engines.js';
import { findProgram } from '../support/private-servers.js';
import { ownProject } from '../support/project.js';
import { openStudio } from '../support/studio.js';

/** With STUDIO_SHOTS set to a folder, keeps a picture for a person to look at. */
export const shootOn = (page, name) =>
  process.env.STUDIO_SHOTS && page.screenshot({ path: join(process.env.STUDIO_SHOTS, `${name}.png`) });

/** Gives a function that gives the browser of this file's tests. */
export function useChromium() {
  let browser;
  beforeAll(async () => {
    const executablePath = process.env.CHROMIUM ?? findProgram('chromium');
    if (!executablePath) throw new Error('Install chromium, or set CHROMIUM to its path.');
    browser = await chromium.launch({ executablePath });
  });
  afterAll(() => browser?.close());
  return () => browser;
}

/** Gives a function that opens Studio on a copy of the demo, as its north manager. */
export function useBrowser() {
  const browser = useChromium();
  return async (setup = []) => {
    const project = await ownProject(sqlite, { tables: demo.tables, setup, schema: '' });
    cpSync(join(ROOT, 'roles'), join(project.dir, 'roles'), { recursive: true });
    cpSync(join(ROOT, 'schema'), join(project.dir, 'schema'), {
      recursive: true,
      filter: (path) => !path.includes('operations'),
    });
    const studio = await openStudio(project);
    const page = await browser().newPage({ viewport: { width: 1360, height: 800 } });
    const faults = [];
    page.setDefaultTimeout(15_000);
    page.on('pageerror', (error) => faults.push(error.message));
    await page.route(
      ({ origin, protocol }) => protocol.startsWith('http') && origin !== studio.link.origin,
      (route) => faults.push(`The page asked for ${route.request().url()}`) && route.abort(),
    );
    onTestFinished(async () => {
      await page.close();
      expect(faults).toEqual([]);
    });

    const button = (name) => page.getByRole('button', { name, exact: true });
    const show = (name) => page.getByRole('tab', { name, exact: true }).click();
    const choose = (label, option) => page.getByRole('combobox', { name: label, exact: true }).selectOption(option);
    const become = async (label, sub, role) => {
      const bar = page.getByRole('region', { name: label, exact: true });
      await bar.getByLabel('Subject').fill(sub);
      for (const box of await bar.getByRole('checkbox').all()) await box.uncheck();
      await bar.getByLabel(role, { exact: true }).check();
    };
    const shoot = (name) => shootOn(page, name);

    await page.goto(studio.link.href);
    await show('View as');
    await become('User', '2', 'Manager');
    return { project, studio, page, button, show, choose, become, shoot };
  };
}

/** Waits for the text of an element, with its white space collapsed. */
export const textOf = (locator) =>
  expect.poll(async () => (await locator.innerText()).replace(/\s+/g, ' '), { timeout: 15_000 });
