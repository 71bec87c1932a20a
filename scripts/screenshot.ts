// Starts the built demo and writes docs/images/workbench.png: every mixer downstream of the water tank.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { createInterface } from 'node:readline';
import type { Readable } from 'node:stream';
import { writeStatement } from '../src/editor/question';
import { root } from './build/target';
import { launchChromium } from './chromium';

const query = {
  queryType: 'history',
  statement: writeStatement(
    { start: 'water-tank', relationship: 'feed', direction: 'outgoing', componentTypeId: 'plant.mixer' },
    'entities',
  ),
  properties: ['Temperature'],
};

async function workbenchUrl(output: Readable): Promise<string> {
  for await (const line of createInterface(output)) {
    const url = /is ready\. .* at (\S+)/.exec(line)?.[1];
    if (url) return url;
  }
  throw new Error('the demo did not start');
}

async function photograph(url: string): Promise<void> {
  const browser = await launchChromium();
  try {
    const page = await browser.newPage({
      viewport: { width: 1360, height: 820 },
      deviceScaleFactor: 1.5,
      colorScheme: 'dark',
    });
    await page.goto(`${url}/#${new URLSearchParams({ query: JSON.stringify(query), from: 'now-3h', to: 'now' })}`);
    await page.getByText('entities match').waitFor();
    await page.locator('.uplot canvas').waitFor();
    await page.waitForLoadState('networkidle');
    // The first run's time includes the page's start.
    await Promise.all([
      page.waitForResponse('**/api/query'),
      page.getByRole('button', { name: 'Run query' }).dispatchEvent('click'),
    ]);
    await page.getByTestId('Spinner').waitFor({ state: 'detached' });
    await page.screenshot({ path: path.join(root, 'docs/images/workbench.png') });
  } finally {
    await browser.close();
  }
}

const data = mkdtempSync(path.join(tmpdir(), 'twinscope-screenshot-'));
const flags = ['--demo', '--data', data, '--port', '0', '--mqtt-port', '0'];
const server = spawn(process.execPath, [path.join(root, 'dist/backend/twinscope.cjs'), 'serve', ...flags], {
  env: { ...process.env, TWINSCOPE_TOKEN: undefined, TWINSCOPE_READ_TOKEN: undefined },
  stdio: ['ignore', 'pipe', 'inherit'],
});
const exited = once(server, 'exit');
try {
  await photograph(await workbenchUrl(server.stdout));
} finally {
  server.kill();
  await exited;
  rmSync(data, { recursive: true, force: true });
}
