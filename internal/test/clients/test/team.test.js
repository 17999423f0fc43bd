import assert from 'node:assert/strict';
import { execSync } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { test } from 'node:test';
import { inbox, start } from './inbox.js';
import { screenshot, serve, serveProject } from './parley.js';

const mutate = async (server, name, input, selection = '__typename') => {
  const Name = name[0].toUpperCase() + name.slice(1);
  return (await server.graphql(`mutation($input: ${Name}Input!) { ${name}(input: $input) { ... on ${Name}Success { ${selection} } } }`, { input: { projectId: 1, ...input } }))[name];
};

test('two agents work at once, from the keyboard', async (t) => {
  const server = await serve(t);
  const agent = (name, options) => inbox(t, server, options, `${server.url}/inbox#token=${server.run('token', '--role=agent', `--name=${name}`)}`);
  const [one, two] = [await agent('Agent 1'), await agent('Agent 2', { colorScheme: 'dark' })];
  const titled = ({ page }, title) => page.waitForFunction((wanted) => document.title === wanted, title);
  const answer = async ({ page }, key, text) => {
    await page.keyboard.press(key);
    await page.keyboard.type(text);
    await page.keyboard.press('Enter');
    await page.locator('dialog[open]').waitFor({ state: 'detached' });
  };
  for (const tab of [one, two]) {
    await tab.button('Needs a person 1').click();
    await tab.rows(1);
    await titled(tab, '(1) Parley inbox');
    assert.match(await tab.page.locator('#rows .unread').textContent(), /Customer 1042.*Waiting 4 h.*High.*email/);
    assert.equal(await tab.button('Settings').count() + await tab.button('New project').count(), 0);
  }
  await one.page.keyboard.press('j');
  await titled(one, 'Parley inbox');
  assert.equal(await two.page.title(), '(1) Parley inbox');
  await one.page.keyboard.press('i');
  await two.page.locator('#rows').getByText('→ Agent 1').waitFor();
  await one.button('Mine 1').waitFor();
  await two.open('The contact form');
  await Promise.all([answer(one, 'l', 'resend'), answer(two, 'l', 'mailbox')]);
  for (const tab of [one, two]) for (const label of ['resend 1', 'mailbox 1']) await tab.button(label).waitFor();

  await two.page.keyboard.press('n');
  await two.page.keyboard.type('I can take this one');
  await screenshot(two.page, 'team-note-dark');
  await two.accessible();
  await two.page.keyboard.press('Control+Enter');
  await two.page.keyboard.press('Escape');
  await one.page.locator('.note', { hasText: 'Agent 2' }).getByText('I can take this one').waitFor();
  await one.page.locator('.tool summary').click();
  await one.sees('"reason": "mailbox full"');
  await one.page.locator('#others').getByText('How do I connect my own domain?').waitFor();
  await screenshot(one.page, 'team');
  await one.accessible();
  await answer(one, 'a', 'Agent 2');
  await two.button('Mine 1').waitFor();
  await answer(two, 's', '');
  await one.button('Snoozed 2').waitFor();
  await one.sees('Nobody is waiting');
  await mutate(server, 'sendMessage', { conversationId: 4, message: { content: 'My password is hunter22' } });
  await one.button('Needs a person 1').waitFor();

  const pasted = one.page.locator('.message', { hasText: 'hunter22' });
  await pasted.hover();
  await pasted.getByRole('button', { name: 'Redact' }).click();
  await one.button('Redact message').click();
  await two.sees('This message was redacted');
  await two.page.getByText('hunter22').first().waitFor({ state: 'detached' });
  await answer(two, 'e', 'resolved');
  await one.sees('Closed by Agent 2: resolved');
  await two.button('Reopen').waitFor();
  await two.page.keyboard.type('nsee');
  await two.sees('Reopen this conversation to write');
  await one.page.keyboard.press('?');
  await one.sees('Write a private note');
  await screenshot(one.page, 'team-shortcuts');
  await one.accessible();
});

test('Markdown is formatted as it streams, and can do no harm', async (t) => {
  const { server } = await serveProject(t);
  await start(server, { message: { content: '**Plain** question' } });
  const { page, open, button, accessible } = await inbox(t, server, { permissions: ['clipboard-read', 'clipboard-write'] }, `${server.url}/inbox#token=${server.token}`);
  await open('**Plain** question');
  const { reply } = await mutate(server, 'startReply', {}, 'reply { id }');
  await mutate(server, 'appendReply', { replyId: reply.id, index: 0, text: '## Steps\n\n1. Open **Settings**\n2. Run:\n\n```sh\necho "a < b"' });
  await page.locator('#growing ol strong').waitFor();
  await page.locator('#growing pre').getByText('echo').waitFor();
  await mutate(server, 'appendReply', {
    replyId: reply.id, index: 1,
    text: '\n```\n\n| Plan | Price |\n|--|--:|\n| Pro | 9 |\n\n[Docs](https://example.com/a) [bad](javascript:alert(1)) ![chart](https://example.com/c.png) <img src=x onerror=alert(1)>',
  });
  await mutate(server, 'finishReply', { replyId: reply.id });
  await page.locator('#timeline td.right').waitFor();
  await page.locator('#growing').waitFor({ state: 'hidden' });
  assert.deepEqual(await page.locator('#timeline a').evaluateAll((links) => links.map((a) => a.href)), ['https://example.com/a', 'https://example.com/c.png']);
  assert.equal(await page.locator('main img, .user strong').count(), 0);
  await button('Copy').click();
  await button('Copied').waitFor();
  assert.equal(await page.evaluate(() => navigator.clipboard.readText()), 'echo "a < b"');
  await page.locator('#rows').getByText('Steps Open Settings Run: echo').waitFor();
  await screenshot(page, 'team-markdown');
  await accessible();
});

test('an empty project gets a key, a webhook and its first message', async (t) => {
  const { server } = await serveProject(t, '--webhook-allow-net=127.0.0.1/32', '--webhook-retries=1ms', '--poll-interval=50ms');
  let status = 500;
  const receiver = createServer((_, response) => response.writeHead(status).end()).listen(0, '127.0.0.1');
  t.after(() => receiver.close().closeAllConnections());
  await once(receiver, 'listening');
  const { page, button, sees, rows, accessible } = await inbox(t, server, {}, `${server.url}/inbox#token=${server.token}`);
  page.on('dialog', (question) => question.accept());
  await sees('Send this project its first message');
  await screenshot(page, 'team-empty');
  const command = await page.locator('#first-call pre').textContent();
  await button('Create an API key').click();
  await page.getByLabel('What the new key is for').fill('First');
  await button('Create key').click();
  const PARLEY_KEY = await page.locator('#keys .secret pre').textContent();
  await button('Webhooks').click();
  await page.getByLabel('URL to post').fill(`http://127.0.0.1:${receiver.address().port}/hook`);
  await button('Add webhook').click();
  await sees('whsec_');
  const send = () => execSync(`${command} --silent --noproxy '*'`, { env: { ...process.env, PARLEY_KEY }, encoding: 'utf8' });
  send();
  await rows(1);
  const shows = async (text, count) => {
    for (let tries = 0; await page.locator('#webhooks summary', { hasText: text }).count() !== count; tries++) {
      assert.ok(tries < 200, `the log does not show ${count} ${text}`);
      await button('Refresh').click();
    }
  };
  await shows('Failed', 2);
  status = 200;
  await button('Resend').first().click();
  await shows('Succeeded', 1);
  await page.locator('#webhooks summary').first().click();
  await screenshot(page, 'team-webhooks');
  await accessible();
  await button('API keys').click();
  await page.locator('#keys li', { hasText: 'First' }).getByRole('button', { name: 'Revoke' }).click();
  await sees('Revoked');
  await screenshot(page, 'team-keys');
  assert.match(send(), /AUTHENTICATION_FAILED/);
  await button('General').click();
  await page.getByLabel('Visitors may').check();
  await button('Save').click();
  await page.locator('dialog[open]').waitFor({ state: 'detached' });
  assert.equal((await server.graphql('{ project(id: 1) { settings { visitorsMayEdit } } }')).project.settings.visitorsMayEdit, true);
});

test('a link works in a second tab only for someone who stays signed in', async (t) => {
  const server = await serve(t);
  const { page, button, open } = await inbox(t, server, {}, `${server.url}/inbox`);
  const second = await page.context().newPage();
  for (const stay of [false, true]) {
    await page.getByLabel('Token').fill(server.token);
    await page.getByLabel('Stay signed in').setChecked(stay);
    await button('Sign in').click();
    await open('Move the pricing table up');
    await second.goto('about:blank');
    await second.goto(page.url());
    await second.getByRole('heading', { name: stay ? 'Move the pricing table up' : 'Sign in to Parley' }).waitFor();
    await Promise.all([page.waitForEvent('load'), button('Sign out').click()]);
    await second.getByRole('heading', { name: 'Sign in to Parley' }).waitFor();
  }
});

test('j goes on down the list after a reply, and a draft outlasts a reload', async (t) => {
  const server = await serve(t);
  const { page, button, rows, open } = await inbox(t, server);
  await button('Active 3').click();
  await rows(3);
  await open('Make the header photo');
  await page.keyboard.type('rOn tablets too');
  await page.reload();
  await page.getByRole('heading', { name: 'Make the header photo' }).waitFor();
  await rows(3);
  await button('Send').click();
  await page.locator('#rows li:first-child').getByText('On tablets too').waitFor();
  await page.keyboard.press('j');
  await page.getByRole('heading', { name: 'The contact form' }).waitFor();
});
