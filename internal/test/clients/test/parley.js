// Starts the real binary, and a real browser, for the length of a test.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { chromium } from 'playwright-core';
import { Parley } from '../../../web/client/parley.js';

export const clientsDir = fileURLToPath(new URL('..', import.meta.url));
const binary = join(clientsDir, 'test-results', 'parley');
execFileSync('go', ['build', '-o', binary, '../../../cmd/parley'], { cwd: clientsDir, stdio: 'inherit' });

/** Runs `parley serve --demo` on a new database. */
export const serve = (t, ...flags) => serveEmpty(t, '--demo', ...flags);

/** Runs `parley serve`, on a new database unless a flag names one. */
export async function serveEmpty(t, ...flags) {
  const cwd = mkdtempSync(join(tmpdir(), 'parley-'));
  const database = flags.filter((flag) => flag.startsWith('--database='));
  let child;
  const server = {
    cwd,
    async start() {
      const listen = server.url ? new URL(server.url).host : '127.0.0.1:0';
      child = spawn(binary, ['serve', `--listen=${listen}`, ...flags], { cwd, env: {}, stdio: ['ignore', 'pipe', 'ignore'] });
      let out = '';
      for await (const chunk of child.stdout.iterator({ destroyOnReturn: false })) {
        if (/curl |Token: +run/.test(out += chunk)) break;
      }
      server.url = out.match(/listening on (\S+)/)[1];
      server.token = flags.includes('--demo') ? out.match(/Token: +(\S+)/)[1] : server.run('token');
      server.link = (name) => out.match(new RegExp(`${name}: +(\\S+)`))[1];
    },
    async kill() {
      if (child.exitCode === null && child.signalCode === null && child.kill('SIGKILL')) await once(child, 'exit');
    },
    /** Runs another command on the server's database, and returns what it printed. */
    run: (...args) => execFileSync(binary, [...args, ...database], { cwd, env: {}, encoding: 'utf8' }).trim(),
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

/** Runs a server with one empty project, and returns it with a client that has an API key. */
export async function serveProject(t, ...flags) {
  const server = await serveEmpty(t, ...flags);
  const projectId = server.run('project', 'create', 'Chat');
  const newKey = () => server.run('key', 'create', `--project=${projectId}`, 'Backend');
  const as = (token, options) => new Parley({ url: server.url, projectId, token, ...options });
  const backend = as(newKey());
  return { server, newKey, as, backend, visitor: as(() => backend.visitorToken('u-1')) };
}

/** Runs Node with these arguments for the length of the test. `out` holds what it has printed. */
export function runNode(t, args, options) {
  const child = Object.assign(spawn(process.execPath, args, { stdio: ['ignore', 'pipe', 'inherit'], ...options }), { out: '' });
  child.stdout.on('data', (chunk) => { child.out += chunk; });
  t.after(() => child.kill('SIGKILL'));
  return child;
}

/** Waits for a state that gives no signal. The test's timeout ends it. */
export async function until(t, holds) {
  while (!await holds()) await setTimeout(20, undefined, { signal: t.signal });
}

/** Runs a task until the test ends, which must not make it reject. */
export function during(t, task) {
  const ended = new AbortController();
  t.signal.addEventListener('abort', () => ended.abort());
  return { done: task(ended.signal), end: () => ended.abort() };
}
