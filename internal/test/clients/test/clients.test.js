import assert from 'node:assert/strict';
import { EventEmitter, on, once } from 'node:events';
import { test } from 'node:test';
import { createClient } from 'graphql-sse';
import { CLOSE, connect, follow, LIST } from '../../../../docs/examples/apollo/client.js';
import * as relay from '../../../../docs/examples/relay/client.js';
import { serve } from './parley.js';

const bounded = { timeout: 60_000 };
const close = async (client, input) => (await client.mutate({ mutation: CLOSE, variables: { input } })).data.closeConversation;

test('Apollo Client lists, pages, closes and tells each error apart', bounded, async (t) => {
  const server = await serve(t);
  const client = await connect(`${server.url}/graphql`, server.token);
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
  for (const [caller, change, ...want] of [
    [client, {}, 'ConversationClosedError', 'CONFLICT_CONVERSATION', 'Conversation is already CLOSED'],
    [client, { conversationId: '99' }, 'ConversationNotFoundError', 'NOT_FOUND_CONVERSATION', 'Conversation not found'],
    [client, { projectId: '99' }, 'ProjectNotFoundError', 'NOT_FOUND_PROJECT', 'Project not found'],
    [client, { closingMessage: '' }, 'ValidationError', 'VALIDATION_ERROR', 'Validation failed'],
    [await connect(`${server.url}/graphql`, createVisitorToken.token), {}, 'ForbiddenError', 'FORBIDDEN', 'You do not have access to this conversation'],
  ]) {
    const { __typename, code, message } = await close(caller, { ...input, ...change });
    assert.deepEqual([__typename, code, message], want);
  }
  await assert.rejects(close(await connect(`${server.url}/graphql`, 'bad'), input), /Access token is missing or invalid/);
});

test('Apollo Client resumes across a restart, and is told when it cannot', bounded, async (t) => {
  const server = await serve(t);
  const client = await connect(`${server.url}/graphql`, server.token);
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
  following(await connect(`${server.url}/graphql`, 'bad'), project.eventCursor);
  assert.deepEqual(await once(heard, 'end'), ['AUTHENTICATION_FAILED']);
});

test("graphql-sse's client runs a query and follows a stream", bounded, async (t) => {
  const server = await serve(t);
  const client = createClient({ url: `${server.url}/graphql`, headers: { Authorization: `Bearer ${server.token}` } });
  t.after(() => client.dispose());
  const { value: { data: { project } } } = await client.iterate({ query: '{ project(id: 1) { eventCursor } }' }).next();
  const stream = client.iterate({ query: `subscription { events(projectId: 1, after: "${project.eventCursor}") { message { content } } }` });
  for (const content of ['one', 'two\nlines']) {
    await server.graphql('mutation($content: String!) { sendMessage(input: {projectId: 1, conversationId: 6, message: {role: AGENT, content: $content}}) { __typename } }', { content });
    assert.deepEqual((await stream.next()).value, { data: { events: { message: { content } } } });
  }
  await stream.return();
});

test('Relay pages conversations forwards and messages backwards, and keeps equal ids apart', bounded, async (t) => {
  const server = await serve(t);
  const environment = relay.connect(`${server.url}/graphql`, server.token);
  let list = { pageInfo: { hasNextPage: true } };
  while (list.pageInfo.hasNextPage) {
    list = (await relay.loadConversations(environment, { projectId: '1', first: 4, after: list.pageInfo.endCursor })).project.conversationsConnection;
  }
  assert.deepEqual(list.edges.map(({ node }) => node.id), ['6', '5', '4', '3', '2', '1']);

  const seen = [];
  let chat = { messagesConnection: { pageInfo: { hasPreviousPage: true } } };
  while (chat.messagesConnection.pageInfo.hasPreviousPage) {
    const before = chat.messagesConnection.pageInfo.startCursor;
    chat = (await relay.loadEarlierMessages(environment, { projectId: '1', conversationId: '1', last: 2, before })).project.conversation;
    seen.push(chat.messagesConnection.edges.map(({ node }) => node.id));
  }
  assert.deepEqual(seen, [['2', '3'], ['1', '2', '3']]);
  const records = environment.getStore().getSource();
  assert.deepEqual(['Project:1', 'Conversation:1', 'Message:1'].map((id) => records.get(id).__typename), ['Project', 'Conversation', 'Message']);
});
