// Opens the inbox in a browser of its own.
import assert from 'node:assert/strict';
import { createRequire } from 'node:module';
import { readFileSync } from 'node:fs';
import { browse } from './parley.js';

const axe = readFileSync(createRequire(import.meta.url).resolve('axe-core/axe.min.js'), 'utf8');

export async function accessible(page) {
  await page.evaluate(axe);
  const { violations } = await page.evaluate(() => window.axe.run());
  assert.deepEqual(violations.filter(({ impact }) => impact === 'serious' || impact === 'critical').map(({ id, nodes }) => [id, ...nodes.map((n) => n.html)]), []);
}

export async function inbox(t, server, options, link = server.link('Inbox')) {
  const page = await (await browse(t, options)).newPage();
  const problems = [];
  page.on('pageerror', (error) => problems.push(error.message));
  page.on('console', (line) => /Content Security Policy|Trusted/.test(line.text()) && problems.push(line.text()));
  t.after(() => assert.deepEqual(problems, []));
  await page.goto(link);
  const button = (name) => page.getByRole('button', { name, exact: true });
  return {
    page,
    button,
    sees: (text) => page.getByText(text).filter({ visible: true }).first().waitFor(),
    rows: (count) => page.waitForFunction((n) => document.querySelectorAll('#rows li').length === n, count),
    accessible: () => accessible(page),
    async open(title) {
      await page.locator('#rows').getByRole('link', { name: title }).click();
      await page.getByRole('heading', { name: title }).waitFor();
    },
  };
}

export const start = (server, input) => server.graphql(
  'mutation($input: StartConversationInput!) { startConversation(input: $input) { __typename } }', { input: { projectId: 1, ...input } });
