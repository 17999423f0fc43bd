import assert from 'node:assert/strict';
import { test } from 'node:test';
import { browse, clientsDir, screenshot, serve } from './parley.js';

/** Opens the playground, and returns a function that runs one of its tabs. */
async function playground(t, link) {
  const page = await (await browse(t)).newPage();
  await page.goto(link);
  const run = async (tab) => {
    if (tab !== 'List') await page.getByRole('tab').filter({ hasText: tab }).click();
    let response;
    do { // GraphiQL names the last tab's operation for a moment, and such a request runs nothing
      [response] = await Promise.all([
        page.waitForResponse((r) => r.request().postData()?.includes(` ${tab}`)),
        page.getByRole('button', { name: /^Execute query/ }).click(),
      ]);
    } while (response.request().postDataJSON().operationName !== tab);
    const { data, errors } = await response.json();
    assert.equal(errors, undefined);
    return data;
  };
  return { page, run };
}

test("outside the demo's project no tab changes a conversation at one click", { timeout: 120_000 }, async (t) => {
  const server = await serve(t, `--playground-assets=${clientsDir}`);
  const token = server.run('token', '--tenant=real');
  const projectId = server.run('project', 'create', '--tenant=real', 'Customers');
  await server.graphql(`mutation { startConversation(input: {projectId: ${projectId}}) { __typename } }`, {}, token);
  const { run } = await playground(t, `${server.url}/playground#token=${token}`);
  assert.equal((await run('Reply')).sendMessage.code, 'VALIDATION_ERROR');
  assert.equal((await run('Close')).closeConversation.code, 'VALIDATION_ERROR');
  assert.equal((await run('Read')).project.conversation.status, 'ACTIVE');
});

test('the demo link opens GraphiQL, where every example works', { timeout: 120_000 }, async (t) => {
  const server = await serve(t, `--playground-assets=${clientsDir}`);
  server.run('project', 'create', 'Newer than the demo');
  const { page, run } = await playground(t, server.link('Playground'));
  assert.equal((await run('List')).project.conversations.totalElements, 6);
  await page.locator('.result-window').getByText('Site builder assistant').waitFor();
  await screenshot(page, 'playground');
  assert.equal(new URL(page.url()).hash, '');
  assert.equal((await run('Read')).project.conversation.status, 'ACTIVE');
  assert.ok((await run('Reply')).sendMessage.message.sequence > 1);
  assert.equal((await run('Close')).closeConversation.conversation.status, 'CLOSED');
  assert.equal((await run('Close')).closeConversation.__typename, 'ConversationClosedError');
  assert.equal((await run('Start')).startConversation.conversation.title, 'Can I change my plan?');
  assert.equal((await run('CreateProject')).createProject.project.name, 'Support chat');

  await page.getByRole('tab').filter({ hasText: 'Follow' }).click();
  const result = page.locator('.result-window');
  while (!(await result.innerText()).includes('CONVERSATION_STARTED')) {
    const idle = page.getByRole('button', { name: /^Execute query/ });
    if (await idle.count()) await idle.click();
    await server.graphql('mutation { startConversation(input: {projectId: 1}) { __typename } }');
  }
});

test('without its assets the page says so and gives the commands', async (t) => {
  const server = await serve(t);
  const context = await browse(t);
  await context.route((url) => url.hostname !== '127.0.0.1', (route) => route.abort());
  const page = await context.newPage();
  await page.goto(server.url);
  await page.getByRole('heading', { name: 'GraphiQL could not load' }).waitFor();
  assert.match(await page.locator('pre').innerText(), /npm install react@.*\n.*--playground-assets/);
});
