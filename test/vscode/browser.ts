import { execFileSync, spawn } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { chromium } from 'playwright-core';
import { installCodeServer, onPath } from './install';

/** Serves VS Code on loopback, and gives `use` a page with a function that opens the workbench in it. */
export async function withEditor(use, { env = process.env, asksForTrust = false, vsix = undefined } = {}) {
  const data = mkdtempSync(join(tmpdir(), 'asm64-vscode-'));
  const flags = [
    '--host',
    '127.0.0.1',
    '--port',
    '0',
    '--without-connection-token',
    ...(asksForTrust ? [] : ['--disable-workspace-trust']),
    '--telemetry-level',
    'off',
  ];
  if (vsix)
    execFileSync(process.execPath, [installCodeServer(), '--server-data-dir', data, '--install-extension', vsix], {
      env: { ...env, EXTENSIONS_GALLERY: '{}' },
    });
  const server = spawn(process.execPath, [installCodeServer(), ...flags, '--server-data-dir', data], {
    // An empty gallery keeps it off the network.
    env: { ...env, EXTENSIONS_GALLERY: '{}' },
    stdio: ['ignore', 'pipe', 'ignore'],
    detached: true,
  });
  let browser;
  try {
    const host = await new Promise((resolve, reject) => {
      server.on('exit', () => reject(new Error('the VS Code server did not start')));
      server.stdout.on('data', (text) => {
        const bound = /bound to (\S+)/.exec(String(text));
        if (bound) resolve(bound[1]);
      });
    });
    browser = await chromium.launch({
      executablePath: onPath('chromium'),
      // With no WebGL, the terminal is drawn as text that can be read.
      args: [
        '--disable-gpu',
        '--disable-3d-apis',
        '--disable-quic',
        '--host-resolver-rules=MAP * ~NOTFOUND , EXCLUDE 127.0.0.1',
      ],
    });
    const page = await browser.newPage({ viewport: { width: 1240, height: 760 }, locale: 'en-US' });
    const open = (folder, paths = {}) => {
      const payload = Object.entries(paths).map(([name, path]) => [name, `vscode-remote://${host}${path}`]);
      return page.goto(`http://${host}/?${new URLSearchParams({ folder, payload: JSON.stringify(payload) })}`);
    };
    return await use(page, open).catch(async (error) => {
      if (process.env.ASM64_SCREENSHOTS)
        await page.screenshot({ path: join(process.env.ASM64_SCREENSHOTS, 'failure.png') });
      throw error;
    });
  } finally {
    await browser?.close();
    if (server.exitCode === null) process.kill(-server.pid, 'SIGKILL');
    rmSync(data, { recursive: true, force: true, maxRetries: 3 });
  }
}

export const frameView = (page) => page.frameLocator('iframe.webview').frameLocator('#active-frame');
