import { existsSync } from 'node:fs';
import path from 'node:path';
import { chromium, type Browser } from 'playwright-core';

const commands = ['chromium', 'chromium-browser', 'google-chrome'];

function findChromium(): string {
  const folders = process.env.PATH?.split(path.delimiter) ?? [];
  const candidates = commands.flatMap((command) => folders.map((folder) => path.join(folder, command)));
  const found = process.env.CHROMIUM_PATH ?? candidates.find((file) => existsSync(file));
  if (!found) throw new Error('no Chromium on PATH; install it, or name its executable in CHROMIUM_PATH');
  return found;
}

/** Starts the installed Chromium, headless, with its own calls to the internet turned off. */
export function launchChromium(): Promise<Browser> {
  return chromium.launch({
    executablePath: findChromium(),
    args: [
      '--disable-gpu',
      '--disable-quic',
      '--disable-background-networking',
      '--disable-component-update',
      '--disable-sync',
    ],
  });
}
