// Starts the real binary, and a real browser, for the length of a test.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { chromium } from 'playwright-core';

export const clientsDir = fileURLToPath(new URL('..', import.meta.url));
const binary = join(clientsDir, 'test-results', 'parley');
execFileSync('go', ['build', '-o', binary, '../../../cmd/parley'], { cwd: clientsDir, stdio: 'inherit' });

/** Runs `parley serve --demo` on a new database. */
export async function serve(t, ...flags) {
  const cwd = mkdtempSync(join(tmpdir(), 'parley-'));
  let child;
  const server = {
    async start() {
      const listen = server.url ? new URL(server.url).host : '127.0.0.1:0';
      child = spawn(binary, ['serve', '--demo', `--listen=${listen}`, ...flags], { cwd, env: {}, stdio: ['ignore', 'pipe', 'ignore'] });
      let out = '';
      for await (const chunk of child.stdout.iterator({ destroyOnReturn: false })) {
        if ((out += chunk).includes('curl ')) break;
      }
      server.url = out.match(/listening on (\S+)/)[1];
      server.token = out.match(/Token: +(\S+)/)[1];
      server.link = (name) => out.match(new RegExp(`${name}: +(\\S+)`))[1];
    },
    async kill() {
      if (child.exitCode === null && child.signalCode === null && child.kill('SIGKILL')) await once(child, 'exit');
    },
    /** Runs another command on the server's database, and returns what it printed. */
    run: (...args) => execFileSync(binary, args, { cwd, env: {}, encoding: 'utf8' }).trim(),
    async graphql(query, variables, token = server.token) {
      const response = await fetch(`${server.url}/graphql`, {
        method: 'POST',
        headers: { 'Content-Type': 'application/json', Authorization: `Bearer ${token}` },
        body: JSON.stringify({ query, variables }),
      });
      const { data, errors } = await response.json();
      if (errors) throw new Error(JSON.stringify(errors));
      return data;
    },
  };
  t.after(async () => {
    await server.kill();
    rmSync(cwd, { recursive: true });
  });
  await server.start();
  return server;
}

/** Opens a browser context that can reach nothing but loopback. */
export async function browse(t, options = {}) {
  const browser = await chromium.launch({
    executablePath: execFileSync('sh', ['-c', 'command -v chromium'], { encoding: 'utf8' }).trim(),
    args: ['--disable-gpu', '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1'],
  });
  t.after(() => browser.close());
  return browser.newContext({ viewport: { width: 1280, height: 800 }, ...options });
}

export const screenshot = (page, name) => page.screenshot({ path: join(clientsDir, 'test-results', `${name}.png`) });
