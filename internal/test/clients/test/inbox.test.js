import assert from 'node:assert/strict';
import { test } from 'node:test';
import { inbox, start } from './inbox.js';
import { screenshot, serve } from './parley.js';

test('list, filter, search, reply and close, seen live in another tab', async (t) => {
  const server = await serve(t);
  const [a, b] = [await inbox(t, server), await inbox(t, server, { colorScheme: 'dark' })];
  await a.rows(6);
  await a.button('Closed 2').click();
  await a.rows(2);
  await a.button('All 6').click();
  await a.page.getByLabel('Search').fill('PRICING table');
  await a.rows(1);
  await a.page.getByLabel('Search').fill('zebra');
  await a.sees('Nothing matches');
  await a.page.getByLabel('Search').fill('');
  await a.rows(6);
  for (const tab of [a, b]) await tab.open('The contact form');

  await a.page.getByLabel('Reply', { exact: true }).fill('It is fixed now. Could you send a test message?');
  await a.button('Send').click();
  await b.page.getByRole('log').getByText('It is fixed now').waitFor();
  await a.page.locator('#rows li:first-child').getByText('It is fixed now').waitFor();
  await screenshot(a.page, 'inbox');

  for (const tab of [a, b]) await tab.button('Close').click();
  await a.page.getByLabel('Reason').fill('resolved');
  await a.page.getByLabel('Closing message', { exact: true }).fill('Glad it works.');
  await screenshot(a.page, 'inbox-close');
  await a.button('Close conversation').click();
  await b.sees('Closed by admin: resolved');
  await b.button('Close conversation').click();
  await b.sees('was closed already');
  await b.button('Closed 3').waitFor();
  await screenshot(b.page, 'inbox-dark');
  assert.equal(await b.page.getByRole('log').getByText('Glad it works.').count(), 1);
});

test('it says when it is reconnecting, and catches up', async (t) => {
  const server = await serve(t);
  const { sees, rows } = await inbox(t, server);
  await sees('Live');
  await server.kill();
  await sees('Reconnecting');
  await server.start();
  await start(server, { title: 'While you were away' });
  await sees('While you were away');
  await sees('Live');
  await rows(7);
});

test('markup is shown literally, and long lists are paged', async (t) => {
  const server = await serve(t);
  for (let i = 0; i < 15; i++) await start(server, {});
  const markup = '<img src=x onerror=alert(1)><b>bold</b>';
  await start(server, { title: markup, message: { role: 'AGENT', content: markup }, contact: { externalId: markup } });
  for (let i = 0; i < 60; i++) {
    await server.graphql(`mutation { sendMessage(input: {projectId: 1, conversationId: 22, message: {content: "Line ${i}"}}) { __typename } }`);
  }
  const { page, open, button, rows, sees } = await inbox(t, server);
  await open(markup);
  assert.equal(await page.locator('#timeline .message').count(), 50);
  await page.locator('#scroller').evaluate((scroller) => scroller.scrollTo(0, 0));
  const place = async () => Math.round((await page.getByText('Line 10', { exact: true }).boundingBox()).y);
  const before = await place();
  await button('Show earlier messages').click();
  await page.locator('.message p').getByText(markup).waitFor();
  assert.ok(Math.abs(await place() - before) <= 1);
  await server.graphql('mutation { sendMessage(input: {projectId: 1, conversationId: 22, message: {content: "Meanwhile"}}) { __typename } }');
  await button('1 new message ↓').waitFor();
  assert.ok(Math.abs(await place() - before) <= 1);
  await page.locator('#rows .unread').getByText('Meanwhile').waitFor();
  await button('1 new message ↓').click();
  await page.locator('#unseen').waitFor({ state: 'hidden' });
  await page.locator('#rows a:not(.unread)').getByText('Meanwhile').waitFor();
  assert.equal(await page.locator('#list img, main img, b').count(), 0);
  await button('Older').click();
  await sees('Page 2 of 2');
  await rows(2);
});

test('on a phone, by keyboard alone', async (t) => {
  const server = await serve(t);
  const { page, rows, sees, button, accessible } = await inbox(t, server, { viewport: { width: 375, height: 720 } }, `${server.url}/inbox`);
  const type = async (text) => {
    await page.keyboard.type(text);
    await page.keyboard.press('Enter');
  };
  const tabTo = async (selector) => {
    for (let presses = 0; !await page.evaluate((s) => document.activeElement.matches(s), selector); presses++) {
      assert.ok(presses < 30, `Tab does not reach ${selector}`);
      await page.keyboard.press('Tab');
    }
  };
  await sees('Sign in to Parley');
  await type('wrong');
  await sees('wrong or has expired');
  await screenshot(page, 'inbox-phone-sign-in');
  await accessible();
  await type(server.token);
  await rows(6);
  await screenshot(page, 'inbox-phone-list');
  await accessible();
  await tabTo('#rows a');
  await page.keyboard.press('ArrowDown');
  await type('');
  await page.getByRole('heading', { name: 'Make the header photo' }).waitFor();
  await tabTo('#reply textarea');
  await page.keyboard.type('Better now?');
  await page.keyboard.press('Control+Enter');
  await page.getByRole('log').getByText('Better now?').waitFor();
  await screenshot(page, 'inbox-phone');
  assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), 375);
  await tabTo('#close');
  await type('');
  await type('done');
  await sees('Closed by admin: done');
  await accessible();
  await button('Details').click();
  await sees('shop-4409');
  await screenshot(page, 'inbox-phone-details');
});

test('rename, reopen, delete, and a project from its creation to its end', async (t) => {
  const server = await serve(t);
  const { page, open, button, rows, sees } = await inbox(t, server);
  const field = (label) => page.locator('dialog[open]').getByLabel(label);
  await open('I was charged twice');
  await button('Reopen').click();
  await sees('Reopened by admin');
  await button('Rename').click();
  await field('Title').fill('Double charge');
  await button('Save').click();
  await page.locator('#rows').getByRole('link', { name: 'Double charge' }).waitFor();
  await open('Move the pricing table up');
  await button('Delete').click();
  await page.goBack();
  await page.locator('dialog[open]').waitFor({ state: 'detached' });
  await button('Delete').click();
  await button('Delete conversation').click();
  await rows(5);

  await button('New project').click();
  await field('Name').fill(' ');
  await button('Create project').click();
  await sees('name must not be blank');
  await field('Name').fill('Second');
  await button('Create project').click();
  await sees('No conversations yet');
  await button('Settings').click();
  await field('idle hours').fill('1.5');
  await screenshot(page, 'inbox-settings');
  await button('Save').click();
  await page.locator('dialog[open]').waitFor({ state: 'detached' });
  assert.deepEqual((await server.graphql('{ project(id: 2) { settings { idleCloseSeconds retentionSeconds } } }')).project.settings,
    { idleCloseSeconds: 5400, retentionSeconds: null });
  await button('Settings').click();
  await button('Delete project…').click();
  await field('Type its name').fill('Second');
  await button('Delete project').click();
  await rows(5);
});

test("the demo's assistant is seen as it writes, and can be stopped and made to try again", async (t) => {
  const server = await serve(t);
  const { page, open, button, sees } = await inbox(t, server);
  await start(server, { message: { content: 'Are you a real model?' }, contact: { externalId: 'u-7', name: 'Customer 7' } });
  await open('Are you a real model?');
  await page.locator('#growing').getByText('scripted assistant, not a language model').waitFor();
  await button('Stop').click();
  await page.locator('#timeline .assistant').getByText('Stopped').waitFor();
  await page.locator('#growing').waitFor({ state: 'hidden' });
  await sees('Handled by the assistant');

  const { project } = await server.graphql('{ project(id: 1) { conversation(id: 7) { lastMessage { id } } } }');
  await server.graphql(`mutation { retractMessages(input: {projectId: 1, conversationId: 7, fromMessageId: ${project.conversation.lastMessage.id}}) { __typename } }`);
  await page.locator('.retracted').waitFor();
  await page.locator('#growing').getByText('word by word').waitFor();
  await screenshot(page, 'inbox-reply');
  await page.locator('#timeline').getByText('follow the tutorial').waitFor();
  await page.locator('#growing').waitFor({ state: 'hidden' });
});

test('a search marks its hit, and opens the conversation at that message', async (t) => {
  const server = await serve(t);
  await start(server, { title: 'A long story' });
  for (const from of [1, 61]) {
    await server.graphql(`mutation { ${Array.from({ length: 60 }, (_, i) => `m${i}: sendMessage(input: {projectId: 1, conversationId: 7, message: {role: AGENT,
      content: "${from + i === 70 ? 'After a good deal of other text, <i>Zeppelins</i> arrived' : `Line ${from + i}.`}"}}) { __typename }`).join(' ')} }`);
  }
  const { page, button, rows, sees, open } = await inbox(t, server);
  await page.getByLabel('Search').fill('zeppel');
  await rows(1);
  assert.equal(await page.locator('#rows mark').textContent(), 'Zeppelins');
  assert.equal(await page.locator('#rows .gist').textContent(), '…text, <i>Zeppelins</i> arrived');
  await open('A long story');
  const inSight = () => page.locator('.found').evaluate((found) => {
    const [inner, outer] = [found, found.closest('#scroller')].map((e) => e.getBoundingClientRect());
    return inner.top >= outer.top && inner.bottom <= outer.bottom;
  });
  assert.match(await page.locator('.found').textContent(), /Zeppelins/);
  assert.deepEqual([await inSight(), await page.locator('#timeline .message').count()], [true, 50]);
  await screenshot(page, 'search');
  await button('Show later messages').click();
  await page.getByRole('log').getByText('Line 120.').waitFor();
  await button('Show earlier messages').click();
  await sees('Line 1.');
  assert.deepEqual([await page.locator('#timeline .message').count(), await button('Show later messages').count()], [120, 0]);

  await page.goto(page.url().replace('message=70', 'message=3'));
  await button('Show later messages').waitFor();
  await page.getByLabel('Reply', { exact: true }).fill('At the very end');
  await button('Send').click();
  await page.getByRole('log').getByText('At the very end').waitFor();
  await page.goto(`${page.url()}&message=9999`);
  await page.getByRole('log').getByText('At the very end').waitFor();
});
