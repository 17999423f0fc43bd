import assert from 'node:assert/strict';
import { readFile } from 'node:fs/promises';
import { test } from 'node:test';
import { inbox } from './inbox.js';
import { browse, during, screenshot, serve, serveProject, until } from './parley.js';
import { bring, site, visit } from './widget.js';

const timeout = 120_000;

/** A project whose worker writes the first half of each answer at once, and the rest when it is told to go on. */
async function shopWithWorker(t) {
  const { server, as, newKey } = await serveProject(t);
  const [backend, gates] = [as(newKey(), { retrySeconds: 0 }), []];
  t.after(() => gates.forEach((gate) => gate.resolve()));
  during(t, (signal) => backend.answer(async function* answer() {
    const gate = Promise.withResolvers();
    const nth = gates.push(gate);
    yield `Answer ${nth}: open **Orders**, and then:\n\n1. Choose the order`;
    await gate.promise;
    yield '\n2. Press `Return`';
  }, { signal, onError() {} })); // as the server is killed first
  return { server, shop: await site(t, server), goOn: () => gates.at(-1).resolve() };
}

const conversations = async (server, fields) => (await server.graphql(`{ project(id: 1) { conversations { nodes { ${fields} } } } }`)).project.conversations.nodes;

test('the whole story, from a question to a rating', { timeout }, async (t) => {
  const { server, shop, goOn } = await shopWithWorker(t);
  const guest = await visit(t, await browse(t), shop.url);
  const loaded = new Map();
  guest.page.on('response', (response) => /\.(js|css)$/.test(response.url()) && response.status() === 200 && loaded.set(response.url(), response));
  await guest.page.route('**/nothing', () => {}); // which turns the cache off
  await guest.page.reload();
  await guest.open();
  await guest.sees('Hello! How can we help?');
  const sizes = await Promise.all([...loaded.values()].map(async (response) => (await response.request().sizes()).responseBodySize));
  const total = sizes.reduce((sum, size) => sum + size);
  t.diagnostic(`the widget is ${total} bytes, gzipped, in ${sizes.length} files`);
  assert.ok(total > 10_000 && total < 30_000 && loaded.has(`${server.url}/widget.js`), `${total} bytes`);
  assert.ok([...loaded.keys()].every((url) => url.startsWith(server.url)));

  await guest.say('How do I return <b>shoes</b>?');
  await guest.log.locator('strong', { hasText: 'Orders' }).waitFor();
  await guest.page.reload();
  await guest.sees('Choose the order');
  await guest.accessible();
  await screenshot(guest.page, 'widget-streaming');
  const news = guest.page.locator('parley-widget [aria-live=polite]');
  assert.equal(await news.textContent(), '');
  goOn();
  await guest.stored(2);
  assert.deepEqual(await news.locator('p').allTextContents(), ['Assistant: Answer 1: open Orders, and then: Choose the order Press Return']);
  assert.equal((await guest.texts())[0], 'How do I return <b>shoes</b>?');
  await guest.button('Dislike').click();
  await guest.page.getByRole('button', { name: 'Dislike', pressed: true }).waitFor();
  await guest.button('Talk to a person').click();
  await guest.sees('A person will answer you here.');
  await guest.button('Close chat').click();

  const agent = await inbox(t, server, {}, `${server.url}/inbox#token=${server.run('token', '--role=agent', '--name=Agent One')}`);
  await agent.open('How do I return');
  const picture = await agent.page.screenshot({ clip: { x: 0, y: 0, width: 560, height: 260 } });
  await agent.page.locator('input[type=file]').setInputFiles({ name: 'label "1".png', mimeType: 'image/png', buffer: picture });
  await agent.page.locator('#tray li:not(:has(progress))').waitFor();
  await agent.page.getByLabel('Reply', { exact: true }).fill('Here is your label.');
  await agent.button('Send').click();
  await agent.page.getByRole('img', { name: 'label "1".png' }).waitFor();
  await agent.accessible();
  await screenshot(agent.page, 'inbox-file');
  await guest.button('Open chat. Unread messages: 1').waitFor();
  await screenshot(guest.page, 'widget-unread');
  await guest.open();
  await guest.sees('Agent One');
  await until(t, () => guest.page.getByRole('img', { name: 'label "1".png' }).evaluate((img) => img.naturalWidth === 560));
  await guest.button('Open chat').waitFor();
  await agent.button('Close').click();
  await agent.button('Close conversation').click();

  await guest.sees('This chat has ended.');
  await guest.page.getByRole('radio', { name: '4/5' }).check();
  await guest.page.getByLabel('Anything to add?').fill('Quick');
  await guest.accessible();
  await screenshot(guest.page, 'widget-rating');
  await guest.button('Send rating').click();
  await guest.sees('Thank you for your rating.');
  assert.deepEqual(await conversations(server, 'channel rating { score comment } messages { nodes { role feedback } }'), [{
    channel: 'widget', rating: { score: 4, comment: 'Quick' },
    messages: { nodes: [{ role: 'USER', feedback: null }, { role: 'ASSISTANT', feedback: 'DISLIKE' }, { role: 'AGENT', feedback: null }] },
  }]);
  await guest.button('New conversation').click();
  await guest.say('Another thing');
  await guest.sees('Answer 2');
  await guest.button('Your conversations').click();
  await guest.sees('Another thing');
  await guest.accessible();
  await screenshot(guest.page, 'widget-list');
  await guest.button(/How do I return/).click();
  await guest.sees('Here is your label.');
  assert.equal(await guest.page.evaluate(() => [window.heardKeys, getComputedStyle(document.querySelector('main p')).padding].join()), ',0px');
});

test('an origin that is not listed is refused', { timeout }, async (t) => {
  const { server } = await serveProject(t);
  const guest = await visit(t, await browse(t), (await site(t, server, { listed: false })).url);
  const hint = guest.page.waitForEvent('console', (line) => /among the project's widgetOrigins/.test(line.text()));
  await guest.open();
  await guest.sees('The chat cannot be reached.');
  await hint;
  assert.equal(await guest.box.count(), 0);
});

test('by keyboard: stop, try again and end; and Enter does not send while composing', { timeout }, async (t) => {
  const { server, shop, goOn } = await shopWithWorker(t);
  const guest = await visit(t, await browse(t), shop.url);
  const { keyboard } = guest.page;
  const press = async (name) => {
    await guest.button(name).waitFor();
    while (!await guest.button(name).evaluate((button) => button.matches(':focus'))) await keyboard.press('Shift+Tab');
    await keyboard.press('Enter');
  };
  await press('Open chat');
  await guest.page.locator('textarea:focus').waitFor();
  const input = await guest.page.context().newCDPSession(guest.page);
  await input.send('Input.imeSetComposition', { text: 'へんぴん', selectionStart: 4, selectionEnd: 4 });
  await input.send('Input.dispatchKeyEvent', { type: 'rawKeyDown', key: 'Enter', windowsVirtualKeyCode: 13 });
  await input.send('Input.insertText', { text: '返品' });
  await input.send('Input.dispatchKeyEvent', { type: 'rawKeyDown', key: 'Enter', windowsVirtualKeyCode: 229 });
  await keyboard.press('Shift+Enter');
  await keyboard.type('please');
  await keyboard.press('Enter');
  await guest.sees('Answer 1');
  await press('Stop');
  await guest.sees('Stopped');
  await press('Try again');
  await guest.sees('Answer 2');
  goOn();
  await guest.button('Try again').waitFor();
  assert.deepEqual((await guest.texts()).map((text) => text.slice(0, 9)), ['返品\nplease', 'Answer 2:']);
  await press('End chat');
  await guest.sees('End this chat?');
  await press('End chat');
  await guest.sees('How did we do?');
  await keyboard.press('Escape');
  await guest.page.locator('button.chat:focus[aria-expanded=false]').waitFor();
  assert.deepEqual(await conversations(server, 'status'), [{ status: 'CLOSED' }]);
});

test('a second tab, a lost network, a lost answer and a restart lose nothing', { timeout }, async (t) => {
  const { server, backend } = await serveProject(t);
  const [context, shop] = [await browse(t), await site(t, server)];
  const [first, second] = [await visit(t, context, shop.url), await visit(t, context, shop.url)];
  await first.open();
  await first.say('One');
  await first.stored(1);
  await second.page.reload();
  await second.open();
  await second.stored(1);

  await context.setOffline(true);
  await first.say('Two');
  await first.say('Three');
  await first.sees('Not sent.');
  await screenshot(first.page, 'widget-unsent');
  await context.setOffline(false);
  await second.stored(3);

  await first.page.route('**/graphql', async (route) => {
    if (!route.request().postData()?.includes('sendMessage')) return route.continue();
    await route.fetch();
    return route.abort();
  });
  await first.say('Four');
  await first.sees('Not sent.');
  await first.page.unrouteAll();
  await first.button('Send again').click();
  await first.log.locator('.unsent').waitFor({ state: 'detached' });

  await server.kill();
  await first.say('Five');
  await first.sees('Connecting…');
  await first.page.close();
  await second.box.fill('A draft');
  await server.start();
  await backend.send('1', { role: 'ASSISTANT', content: 'Back' });
  await second.sees('Back');
  await second.page.reload();
  await second.stored(6);
  assert.deepEqual(await second.texts(), ['One', 'Two', 'Three', 'Four', 'Back', 'Five']);
  assert.equal(await second.box.inputValue(), 'A draft');
  assert.deepEqual(await conversations(server, 'messageCount'), [{ messageCount: 6 }]);
});

test('a message that is refused stays in sight, and holds up no other', { timeout }, async (t) => {
  const { server, backend } = await serveProject(t, '--guest-conversations=3');
  const guest = await visit(t, await browse(t), (await site(t, server)).url);
  /** Sends a message, which arrives only after something else has happened. */
  const sayAfter = async (text, meanwhile) => {
    await guest.page.route('**/graphql', async (route) => {
      if (route.request().postData()?.includes('sendMessage')) await meanwhile();
      await route.continue();
    });
    await guest.say(text);
    await guest.sees('Not sent.');
    await guest.page.unrouteAll({ behavior: 'wait' });
  };
  await guest.open();
  await bring(guest.box, 'paste', 'a.txt');
  await guest.page.locator('.tray li:not(:has(progress))').waitFor();
  await sayAfter('See the file', () => backend.close('1'));
  await guest.sees('How did we do?');
  await guest.button('Send again').click();
  await guest.sees('Please attach your files again.');
  await guest.box.press('Enter');
  await guest.stored(1);
  await sayAfter('Still there?', () => backend.graphql('mutation { deleteConversation(input: {projectId: 1, conversationId: 2}) { __typename } }'));
  await guest.log.getByText('See the file').waitFor({ state: 'detached' });
  await guest.button('Send again').click();
  await guest.stored(1);

  await guest.button('Your conversations').click();
  await guest.page.getByRole('navigation').getByRole('button', { name: 'New conversation', exact: true }).click();
  await guest.say('One too many');
  await guest.sees('That is too much for now.');
  await guest.button('Your conversations').click();
  await guest.button(/^Still there/).click();
  await guest.say('Within the limit');
  await guest.stored(2);
  await guest.button('Send again').click();
  await guest.stored(3);
  assert.deepEqual(await guest.texts(), ['Still there?', 'Within the limit', 'One too many']);

  for (let i = 0; i < 60; i++) await backend.send('3', { role: 'ASSISTANT', content: `Line ${i}` });
  await guest.page.reload();
  await guest.button('Show earlier').click();
  await guest.stored(63);
  await until(t, () => guest.log.getByText('Line 10', { exact: true }).evaluate((line) => Math.abs(line.getBoundingClientRect().top - 200) < 100));
});

test('a guest outlasts its token and the key, but not its deletion', { timeout }, async (t) => {
  const { server } = await serveProject(t);
  const shop = await site(t, server);
  const guest = await visit(t, await browse(t), shop.url);
  await guest.open();
  await guest.say('Remember me');
  await guest.stored(1);
  const rotated = await server.graphql('mutation { rotatePublishableKey(input: {projectId: 1}) { ... on RotatePublishableKeySuccess { project { settings { publishableKey } } } } }');
  shop.key = rotated.rotatePublishableKey.project.settings.publishableKey;
  for (const ahead of [0, 2 * 3600_000]) {
    await guest.page.clock.setSystemTime(Date.now() + ahead);
    const renewal = guest.page.waitForRequest((request) => /previousToken":"/.test(request.postData()));
    await guest.page.reload();
    await renewal;
    await guest.sees('Remember me');
  }
  const [{ contact }] = await conversations(server, 'contact { externalId }');
  const old = await guest.box.elementHandle();
  await server.graphql('mutation($id: String!) { deleteContact(input: {projectId: 1, contactId: $id}) { __typename } }', { id: contact.externalId });
  await old.waitForElementState('hidden');
  await guest.say('Who am I now?');
  await guest.stored(1);
  assert.deepEqual(await guest.texts(), ['Who am I now?']);
  assert.notDeepEqual(await conversations(server, 'contact { externalId }'), [{ contact }]);
});

test('a site with a login gives tokens, and can merge the guest', { timeout }, async (t) => {
  const { server, backend } = await serveProject(t);
  const head = `<script nonce="own">if (location.search) window.parleyWidget = {
    token: (guest) => fetch('/token', { method: 'POST', headers: { guest: guest ?? '' } }).then((response) => response.text()) };</script>`;
  let [tokens, answer] = [0, 'Internal error'];
  const shop = await site(t, server, { head, routes: {
    async '/token'({ headers: { guest } }) {
      if (answer !== undefined) return answer;
      if (guest) await backend.graphql('mutation($t: String!) { mergeContact(input: {projectId: 1, visitorToken: $t, into: {externalId: "ü-1"}}) { __typename } }', { t: guest });
      return backend.visitorToken('ü-1', { ttlSeconds: tokens++ ? 600 : 3 });
    },
  } });
  const user = await visit(t, await browse(t), shop.url);
  await user.open();
  await user.say('Before the login');
  await user.stored(1);
  shop.url += '/?user';
  await user.page.goto(shop.url);
  await user.sees('The chat cannot be reached.');
  answer = ''; // nobody is logged in
  await user.page.reload();
  await user.sees('Before the login');
  answer = undefined;
  await user.page.reload();
  await user.sees('Before the login');
  await until(t, () => tokens > 1);
  shop.key = '';
  await user.page.reload();
  await user.say('After it');
  await user.stored(2);
  assert.deepEqual(await conversations(server, 'messageCount contact { externalId }'), [{ messageCount: 2, contact: { externalId: 'ü-1' } }]);
});

test('files come by button, drop and paste, in the widget and in the inbox', { timeout }, async (t) => {
  const { server } = await serveProject(t, '--max-file-bytes=3000000');
  const guest = await visit(t, await browse(t), (await site(t, server)).url);
  await guest.open();
  const network = await guest.page.context().newCDPSession(guest.page);
  await network.send('Network.emulateNetworkConditions', { offline: false, latency: 0, downloadThroughput: -1, uploadThroughput: 1_000_000 });
  const choose = async (name, buffer) => {
    const chooser = guest.page.waitForEvent('filechooser');
    await guest.button('Attach files').click();
    await (await chooser).setFiles({ name, mimeType: 'image/png', buffer });
  };
  const page = Buffer.from('<html><script>alert(1)</script>'.padEnd(2_500_000));
  await choose('請求書.html', page);
  await until(t, () => guest.page.getByRole('progressbar').evaluate(({ value }) => value > 0 && value < 1));
  await guest.box.press('Enter');
  await guest.sees('A file is not ready');
  await screenshot(guest.page, 'widget-upload');
  await guest.page.getByRole('progressbar').waitFor({ state: 'detached' });
  await network.send('Network.emulateNetworkConditions', { offline: false, latency: 0, downloadThroughput: -1, uploadThroughput: -1 });
  await choose('huge.bin', Buffer.alloc(3_000_001));
  await guest.sees('This file is too large.');
  await guest.button('Remove: huge.bin').click();
  await bring(guest.log, 'drop', 'b.txt', 'c.txt');
  await bring(guest.box, 'paste', 'd.txt', 'e.txt', 'f.txt');
  await guest.sees('A message takes up to 5 files.');
  await until(t, async () => await guest.page.getByRole('progressbar').count() === 0);
  await guest.page.reload();
  await guest.button('Remove: e.txt').click();
  await guest.button('Send').click();
  await guest.stored(1);
  assert.deepEqual(await guest.log.locator('.file bdi').allTextContents(), ['請求書.html', 'b.txt', 'c.txt', 'd.txt']);

  const agent = await inbox(t, server, {}, `${server.url}/inbox#token=${server.token}`);
  await agent.open('New conversation');
  await agent.page.clock.setSystemTime(Date.now() + 3600_000); // so that the link is taken for expired, and read again
  const [reread, opened] = [agent.page.waitForRequest((request) => /size: 1\)/.test(request.postData())), agent.page.context().waitForEvent('download')];
  await agent.page.locator('#timeline').getByRole('link', { name: '請求書.html' }).click();
  const [download] = await Promise.all([opened, reread]);
  assert.deepEqual([download.suggestedFilename(), page.equals(await readFile(await download.path()))], ['請求書.html', true]);
  await agent.button('Note').click();
  await bring(agent.page.locator('#scroller'), 'drop', 'private.txt');
  await agent.button('To the contact').click();
  await bring(agent.page.locator('#reply textarea'), 'paste', 'public.txt');
  await agent.page.locator('#tray li:not(:has(progress))').waitFor();
  await agent.button('Send').click();
  await guest.sees('public.txt');
  await agent.button('Note').click();
  await agent.button('Add note').click();
  await agent.page.locator('.note').getByRole('link', { name: 'private.txt' }).waitFor();
  assert.equal(await guest.page.getByText('private.txt').count(), 0);
});

test('on a phone, right to left, in its own words and colour', { timeout }, async (t) => {
  const words = { open: 'افتح المحادثة', message: 'اكتب رسالة', waiting: 'سيرد عليك شخص هنا.', end: 'إنهاء', assistant: 'المساعد', tryAgain: 'حاول مجددا' };
  const { server, backend } = await serveProject(t);
  await server.graphql('mutation { updateProject(input: {projectId: 1, widgetTitle: "الدعم", widgetGreeting: "unused"}) { __typename } }');
  const shop = await site(t, server, {
    html: 'lang="ar" dir="rtl"', attributes: 'data-handler="team" data-color="#ffd23f" data-greeting="مرحبا! كيف نساعدك؟"',
    head: `<script nonce="own">window.parleyWidget = { words: ${JSON.stringify(words)} };</script>`,
  });
  const guest = await visit(t, await browse(t, { viewport: { width: 360, height: 680 }, isMobile: true, hasTouch: true }), shop.url);
  assert.ok((await guest.button(words.open).boundingBox()).x < 40);
  await guest.button(words.open).tap();
  await guest.sees('مرحبا! كيف نساعدك؟');
  await guest.say('أين طلبي رقم 42؟');
  await guest.stored(1);
  await backend.send('1', { role: 'ASSISTANT', content: `طلبك **في الطريق**:\n\n- غدا\n\n\`\`\`\ntrack ${'42'.repeat(40)}\n\`\`\`` });
  await guest.stored(2);
  assert.deepEqual(await guest.page.getByRole('dialog', { name: 'الدعم' }).boundingBox(), { x: 0, y: 0, width: 360, height: 680 });
  assert.equal(await guest.log.evaluate((log) => log.scrollWidth), 360);
  await guest.accessible();
  await screenshot(guest.page, 'widget-phone');
  assert.deepEqual(await conversations(server, 'handler'), [{ handler: 'TEAM' }]);
});

test("the demo's page answers, and the inbox's settings show the tag", { timeout }, async (t) => {
  const server = await serve(t);
  const guest = await visit(t, await browse(t, { viewport: { width: 1180, height: 740 } }), server.link('Widget'));
  await guest.open();
  await guest.say('Can I use my own domain?');
  await guest.stored(2);
  await guest.button('Talk to a person').click();
  const owner = await inbox(t, server);
  await owner.open('Can I use my own domain?');
  await owner.page.getByLabel('Reply', { exact: true }).fill('Yes. Add it under **Settings → Domains**.');
  await owner.button('Send').click();
  await guest.stored(3);
  await screenshot(guest.page, 'widget');

  await owner.button('Settings').click();
  await owner.button('Widget').click();
  const tag = owner.page.locator('#widget-tag pre');
  const key = await guest.page.locator('script[data-key]').getAttribute('data-key');
  assert.equal(await tag.textContent(), `<script src="${server.url}/widget.js" data-key="${key}" async></script>`);
  await owner.page.getByLabel('Sites that may show the chat').fill('shop.example');
  await owner.button('Save widget').click();
  await owner.sees('Site 1 must be a scheme and a host');
  await owner.button('Replace the key…').click();
  await owner.button('Replace key').click();
  await tag.filter({ hasNotText: key }).waitFor();
  await owner.accessible();
  await screenshot(owner.page, 'inbox-widget');
});
