// Follows docs/tutorial.md step by step, in a folder of its own. Only the ports differ.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { test } from 'node:test';
import { browse, clientsDir, runNode, screenshot, serveEmpty, until } from './parley.js';

const docs = join(clientsDir, '../../../docs');
const tutorial = readFileSync(join(docs, 'tutorial.md'), 'utf8');
const blockWith = (text) => tutorial.split('```').find((block, i) => i % 2 === 1 && block.includes(text)).replace(/^\w*\n/, '');

async function freePort() {
  const listener = createServer().listen(0, '127.0.0.1');
  await once(listener, 'listening');
  const { port } = listener.address();
  await once(listener.close(), 'close');
  return port;
}

test('from nothing to a streamed answer, a take-over and a model', { timeout: 120_000 }, async (t) => {
  const port = await freePort();
  const server = await serveEmpty(t, `--cors-origin=http://127.0.0.1:${port}`);
  const { cwd } = server;
  const local = (text) => text.replaceAll('http://127.0.0.1:8080', server.url).replace(/\b3000\b/g, port);
  assert.equal(server.run('project', 'create', 'My chat'), '1');
  const env = { API_KEY: server.run('key', 'create', '--project', '1', 'My backend') };
  execFileSync('sh', ['-ec', local(blockWith('parley-client.tgz'))], { cwd, stdio: 'pipe', env: { ...process.env, no_proxy: '127.0.0.1' } });
  for (const file of readdirSync(join(docs, 'examples/tutorial'))) {
    const text = readFileSync(join(docs, 'examples/tutorial', file), 'utf8');
    assert.equal(blockWith(text), text);
    writeFileSync(join(cwd, file), local(text));
  }
  const [worker, site] = ['worker.js', 'site.js'].map((file) => runNode(t, [file], { cwd, env }));
  await until(t, () => site.out.includes('Open'));

  const browser = await browse(t);
  const [page, inbox] = [await browser.newPage(), await browser.newPage()];
  const press = (on, name) => on.getByRole('button', { name, exact: true }).click();
  const sees = (on, text) => on.getByRole('log').getByText(text).waitFor();
  const ask = async (text) => {
    await page.getByLabel('Your message').fill(text);
    await press(page, 'Send');
  };
  await page.goto(`http://127.0.0.1:${port}`, { waitUntil: 'networkidle' });
  await ask('<b>One</b>');
  await sees(page, 'You asked “<b>One</b>”');
  await page.reload();
  await sees(page, /I am no real model.*…$/);
  await press(page, 'Stop');
  await sees(page, /I am no real model[^…]*$/);

  await inbox.goto(`${server.url}/inbox#token=${server.run('token', '--name', 'Support')}`);
  await inbox.getByRole('link', { name: '<b>One</b>' }).click();
  await sees(inbox, 'Stopped');
  await ask('Two');
  await inbox.locator('#growing').getByText('You asked “Two”').waitFor();
  await press(inbox, 'Take over');
  await sees(page, 'A person will answer you.');
  await inbox.locator('#rows').getByText('Needs a person').waitFor();
  await inbox.getByLabel('Reply').fill('Hello from us');
  await press(inbox, 'Send');
  await sees(page, 'Support: Hello from us');
  await sees(inbox, 'Team member · Support');
  await screenshot(page, 'tutorial');

  worker.kill('SIGKILL');
  symlinkSync(join(clientsDir, 'node_modules/ai'), join(cwd, 'node_modules/ai'));
  writeFileSync(join(cwd, 'model.js'), `${blockWith("from 'ai'")}
    import { MockLanguageModelV4 } from 'ai/test';
    const model = new MockLanguageModelV4({ doStream: async ({ prompt }) => ({ stream: ReadableStream.from([
      { type: 'text-start', id: 't' }, { type: 'text-delta', id: 't', delta: 'The model got ' + prompt.length }, { type: 'text-end', id: 't' },
      { type: 'finish', finishReason: { unified: 'stop' }, usage: { inputTokens: {}, outputTokens: {} } }]) }) });
    ${readFileSync(join(cwd, 'worker.js'), 'utf8').replace(/yield\* pretend.*/, () => blockWith('abortSignal: signal'))}`);
  runNode(t, ['model.js'], { cwd, env });
  await ask('Three');
  await sees(inbox, 'Three');
  await press(inbox, 'Hand back');
  await sees(page, 'ASSISTANT: The model got 6');
});

test('npm pack gives the same package as the server, and TypeScript finds its types', { timeout: 120_000 }, async (t) => {
  const { cwd, url } = await serveEmpty(t);
  const run = (command, ...args) => execFileSync(command, args, { cwd, encoding: 'utf8', stdio: 'pipe' });
  const packed = run('npm', 'pack', join(clientsDir, '../../web/client')).trim();
  writeFileSync(join(cwd, 'served.tgz'), await (await fetch(`${url}/client/parley-client.tgz`)).bytes());
  const [fromNpm, served] = [packed, 'served.tgz'].map((file) => run('tar', 'tzf', file).split('\n').sort());
  assert.deepEqual(served, fromNpm);

  writeFileSync(join(cwd, 'package.json'), '{"type": "module"}');
  run('npm', 'install', `./${packed}`);
  assert.deepEqual(readdirSync(join(cwd, 'node_modules')).filter((name) => name[0] !== '.'), ['parley-client']);
  symlinkSync(join(clientsDir, 'node_modules/ai'), join(cwd, 'node_modules/ai'));
  writeFileSync(join(cwd, 'use.ts'), `
    import { type ChatTransport, type UIMessage, streamText, toUIMessageStream } from 'ai';
    import { Parley, toPrompt, type View } from 'parley-client';
    import { fromUIMessageStream, ParleyChatTransport } from 'parley-client/ai';
    const parley = new Parley({ url: '', projectId: 1, token: async () => '' });
    export const transport: ChatTransport<UIMessage> = new ParleyChatTransport(parley);
    parley.follow('1', (view: View) => view.reply?.text.length);
    parley.answer(async function* (messages, signal) { yield messages[0].content + signal.aborted; });
    parley.answer((messages) => fromUIMessageStream(toUIMessageStream({ stream: streamText({ model: '', messages: toPrompt(messages) }).stream })));
    // @ts-expect-error
    parley.send('1', 7);`);
  run('tsc', '--noEmit', '--strict', '--skipLibCheck', '--module', 'nodenext', 'use.ts');
});
