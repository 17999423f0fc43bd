import assert from 'node:assert/strict';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { test } from 'node:test';
import { setTimeout } from 'node:timers/promises';
import { during, serveProject, until } from './parley.js';

const bounded = { timeout: 60_000 };
const contents = (messages) => messages.map(({ content }) => content);
const never = new Promise(() => {});

/** Follows a conversation, and keeps every view. */
function watch(t, client, id) {
  const views = [];
  const { done } = during(t, (signal) => client.follow(id, (view) => views.push(view), { signal }));
  return { views, done, sees: (holds) => until(t, () => views.length > 0 && holds(views.at(-1))) };
}

const answering = (t, client, generate, options) => during(t, (signal) => client.answer(generate, { signal, onError: assert.ifError, ...options }));

test('a page lists, reads, sends in order, retracts and closes', bounded, async (t) => {
  const { visitor, backend, as } = await serveProject(t);
  const [first, second] = [await visitor.start({ message: 'One' }), await visitor.start()];
  await backend.start();
  const page = await visitor.list({ size: 1 });
  assert.deepEqual([page.conversations[0].id, (await visitor.list({ after: page.next }))], [second.id, { conversations: [first], next: undefined }]);

  const { sees } = watch(t, visitor, first.id);
  const sent = await Promise.all(['Two', 'Three', 'Four'].map((text) => visitor.send(first.id, text)));
  const newest = await visitor.read(first.id, { size: 3 });
  assert.deepEqual([newest.messages, contents((await visitor.read(first.id, { before: newest.earlier })).messages)], [sent, ['One']]);
  await sees(({ messages }) => messages.length === 4);
  await visitor.retract(first.id, sent[1].id);
  await sees(({ messages }) => contents(messages).join() === 'One,Two');

  assert.equal(await visitor.stop(first.id), false);
  await assert.rejects(visitor.send(first.id, ''), { code: 'VALIDATION_ERROR', message: 'message.content must not be empty.' });
  assert.deepEqual(await visitor.close(first.id), await visitor.close(first.id));
  await sees(({ conversation }) => conversation.status === 'CLOSED');
  await assert.rejects(visitor.follow('3', () => {}), { code: 'FORBIDDEN' });
  await assert.rejects(as('wrong').list(), { code: 'AUTHENTICATION_FAILED' });
  await assert.rejects(as(() => 'wrong').answer(async function* () {}), { code: 'AUTHENTICATION_FAILED' });
});

test('calls whose answers are lost are stored once', bounded, async (t) => {
  const { server, backend, as, newKey } = await serveProject(t);
  const seen = new Set();
  const proxy = createServer(async (request, response) => {
    const body = Buffer.concat(await request.toArray()).toString();
    const { authorization } = request.headers;
    const answer = await fetch(`${server.url}/graphql`, { method: 'POST', headers: { authorization, 'content-type': 'application/json' }, body });
    if (seen.has(body)) response.end(await answer.text());
    else response.writeHead(502).end('<h1>Bad gateway</h1>');
    seen.add(body);
  }).listen(0, '127.0.0.1');
  await once(proxy, 'listening');
  t.after(() => proxy.close().closeAllConnections());
  const lossy = as(newKey(), { url: `http://127.0.0.1:${proxy.address().port}` });
  const { id } = await lossy.start({ message: 'One' });
  await lossy.send(id, 'Two');
  let calls = 0;
  const worker = answering(t, lossy, async function* () { yield `Call ${++calls}`; });
  await watch(t, backend, id).sees(({ messages }) => messages.length === 3);
  worker.end();
  await worker.done;
  assert.deepEqual([(await backend.list()).conversations.length, contents((await backend.read(id)).messages)], [1, ['One', 'Two', 'Call 1']]);
});

test('a reply goes on through a killed server and expired tokens, and never shrinks or shows twice', bounded, async (t) => {
  const { server, backend, as } = await serveProject(t);
  let [tokens, text, more] = [0, '', true];
  const visitor = as(() => backend.visitorToken('u-1', { ttlSeconds: 2 }).finally(() => tokens++));
  answering(t, backend, async function* () {
    for (let i = 0; more; i++) {
      text += `${i}😀`;
      yield await setTimeout(5, `${i}\ud83d`);
      yield await setTimeout(5, '\ude00');
    }
  });
  const { id } = await visitor.start({ message: 'Question' });
  const { views, sees } = watch(t, visitor, id);
  await sees(({ reply }) => reply?.text.length > 20);
  await server.kill();
  await sees(({ live }) => !live);
  await server.start();
  const written = text.length;
  await sees(({ reply, live }) => live && reply?.text.length > written && tokens > 2);
  more = false;
  await sees(({ messages }) => messages.length === 2);

  assert.deepEqual(contents(views.at(-1).messages), ['Question', text]);
  const shown = views.map(({ messages, reply }) => (messages[1]?.content ?? '') + (reply?.text ?? ''));
  assert.ok(shown.every((now, i) => text.startsWith(now) && now.startsWith(shown[i - 1] ?? '')));
});

test('a worker batches tokens, outlasts its lease, and is aborted by a stop', bounded, async (t) => {
  const { server, backend, visitor } = await serveProject(t);
  const aborted = [];
  answering(t, backend, async function* (messages, signal) {
    const question = messages.at(-1).content;
    if (question === 'Stop me') {
      signal.onabort = () => aborted.push(question);
      yield 'Half';
      await never; // a model that ignores the signal does not hold the worker either
    }
    await setTimeout(question === 'Slow' ? 2500 : 0);
    for (let i = 0; i < 1000; i++) yield question === 'Long' ? '😀'.repeat(150) : 'x';
    yield { step: 1 };
    yield '\0\ud83d!';
    return { metadata: { shown: 1, hidden: 2 }, privateKeys: ['hidden'] };
  }, { leaseSeconds: 1, concurrency: 1 });
  const ask = async (message) => {
    const { id } = await visitor.start({ message });
    return { id, ...watch(t, visitor, id) };
  };
  const stopped = await ask('Stop me');
  await stopped.sees(({ reply }) => reply?.text === 'Half');
  assert.equal(await visitor.stop(stopped.id), true);
  const [slow, long] = [await ask('Slow'), await ask('Long')];
  for (const chat of [slow, long]) await chat.sees(({ messages }) => messages.length === 2);

  const answerOf = ({ views }) => views.at(-1).messages[1];
  assert.deepEqual([aborted, answerOf(stopped).content, answerOf(stopped).replyStatus], [['Stop me'], 'Half', 'STOPPED']);
  assert.deepEqual([answerOf(slow).content, answerOf(slow).metadata], [`${'x'.repeat(1000)}\ufffd\ufffd!`, { shown: 1 }]);
  assert.equal(answerOf(long).content, '😀'.repeat(100_000));
  assert.ok(slow.views.length < 20);
  assert.equal((await server.graphql('{ project(id: 1) { events { nodes { changes } } } }')).project.events.nodes.some((e) => e.changes), false);
});

test('a worker reports its failures, and the third gives the conversation to the team', bounded, async (t) => {
  const { backend, visitor } = await serveProject(t);
  const errors = [];
  answering(t, backend, async function* () {
    yield 'Half';
    throw new Error('The model is down');
  }, { onError: (error) => errors.push(error.message) });
  const { views, sees } = watch(t, visitor, (await visitor.start({ message: 'Question' })).id);
  await sees(({ conversation, reply }) => conversation.handler === 'TEAM' && !reply);
  assert.deepEqual([errors, contents(views.at(-1).messages)], [Array(3).fill('The model is down'), ['Question']]);
});

test('a question that comes in mid-reply is answered next, and an idle worker does not poll', bounded, async (t) => {
  const { backend, visitor } = await serveProject(t);
  const { id } = await visitor.start({ message: 'One' });
  const requests = t.mock.method(globalThis, 'fetch');
  const claims = () => requests.mock.calls.filter((call) => call.arguments[1].body.includes('startReply')).length;
  answering(t, backend, async function* (messages) {
    if (messages.length === 1) await visitor.send(id, 'Two');
    yield `(${contents(messages)})`;
  });
  const { views, sees } = watch(t, visitor, id);
  await sees(({ messages }) => messages.length === 4);
  assert.deepEqual(contents(views.at(-1).messages), ['One', 'Two', '(One)', '(One,(One),Two)']);
  const before = claims();
  await setTimeout(1500);
  assert.ok(claims() <= before + 1);
});
