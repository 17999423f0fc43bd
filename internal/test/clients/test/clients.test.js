import assert from 'node:assert/strict';
import { EventEmitter, on, once } from 'node:events';
import { readFileSync } from 'node:fs';
import { test } from 'node:test';
import { createClient } from 'graphql-sse';
import { WebSocket } from 'ws';
import { CLOSE, connect, follow, LIST } from '../example/apollo.js';
import { clientsDir, serve } from './parley.js';

globalThis.WebSocket ??= WebSocket;
const bounded = { timeout: 60_000 };
const close = async (client, input) => (await client.mutate({ mutation: CLOSE, variables: { input } })).data.closeConversation;

test('Apollo Client lists, pages, closes and tells each error apart', bounded, async (t) => {
  const server = await serve(t);
  const client = connect(`${server.url}/graphql`, server.token);
  const pages = [];
  for (let info = { hasNextPage: true }; info.hasNextPage;) {
    const { data } = await client.query({ query: LIST, variables: { projectId: '1', size: 4, after: info.endCursor } });
    pages.push(data.project.conversations.nodes.map(({ id }) => id));
    info = data.project.conversations.pageInfo;
  }
  assert.deepEqual(pages, [['6', '5', '4', '3'], ['2', '1']]);

  const input = { projectId: '1', conversationId: '6' };
  assert.equal((await close(client, input)).conversation.status, 'CLOSED');
  assert.equal(client.cache.extract()['Conversation:6'].status, 'CLOSED');
  const { createVisitorToken } = await server.graphql(
    'mutation { createVisitorToken(input: {projectId: 1, contactId: "stranger"}) { ... on CreateVisitorTokenSuccess { token } } }');
  for (const [caller, change, type] of [
    [client, {}, 'ConversationClosedError'],
    [client, { conversationId: '99' }, 'ConversationNotFoundError'],
    [client, { projectId: '99' }, 'ProjectNotFoundError'],
    [client, { closingMessage: '' }, 'ValidationError'],
    [connect(`${server.url}/graphql`, createVisitorToken.token), {}, 'ForbiddenError'],
  ]) assert.equal((await close(caller, { ...input, ...change })).__typename, type);
  await assert.rejects(close(connect(`${server.url}/graphql`, 'bad'), input), /Access token is missing or invalid/);
});

test('Apollo Client resumes across a restart, and is told when it cannot', bounded, async (t) => {
  const server = await serve(t);
  const client = connect(`${server.url}/graphql`, server.token);
  const { data: { project } } = await client.query({ query: LIST, variables: { projectId: '1' } });
  const heard = new EventEmitter();
  const events = on(heard, 'event');
  const following = (caller, after) => t.after(follow(caller, { projectId: '1', after }, (e) => heard.emit('event', e), (code) => heard.emit('end', code)));
  const closeAndHear = async (conversationId) => {
    await server.graphql(`mutation { closeConversation(input: {projectId: 1, conversationId: ${conversationId}}) { __typename } }`);
    const [{ type, conversation }] = (await events.next()).value;
    assert.deepEqual([type, conversation.id], ['CONVERSATION_CLOSED', conversationId]);
  };
  following(client, project.eventCursor);
  await closeAndHear('6');
  await server.kill();
  await server.start();
  await closeAndHear('5');
  await closeAndHear('4');

  following(client, 'nonsense');
  assert.deepEqual(await once(heard, 'end'), ['RELOAD_REQUIRED']);
  following(connect(`${server.url}/graphql`, 'bad'), project.eventCursor);
  assert.deepEqual(await once(heard, 'end'), ['AUTHENTICATION_FAILED']);
});

test("graphql-sse's client runs a query and follows a stream", bounded, async (t) => {
  const server = await serve(t);
  const client = createClient({ url: `${server.url}/graphql`, headers: { Authorization: `Bearer ${server.token}` } });
  t.after(() => client.dispose());
  const { value: { data: { project } } } = await client.iterate({ query: '{ project(id: 1) { eventCursor } }' }).next();
  const stream = client.iterate({ query: `subscription { events(projectId: 1, after: "${project.eventCursor}") { message { content } } }` });
  for (const content of ['one', 'two\nlines']) {
    await server.graphql('mutation($content: String!) { sendMessage(input: {projectId: 1, conversationId: 6, message: {content: $content}}) { __typename } }', { content });
    assert.deepEqual((await stream.next()).value, { data: { events: { message: { content } } } });
  }
  await stream.return();
});

test("the docs' example is this code, less its types", () => {
  const code = readFileSync(`${clientsDir}/example/apollo.js`, 'utf8').replace(/^\/\*\*.*?\*\/\n/gms, '').replaceAll('\n\n\n', '\n\n');
  assert.ok(readFileSync(`${clientsDir}/../../../docs/subscriptions.md`, 'utf8').includes(`\`\`\`js\n${code}\`\`\``));
});
