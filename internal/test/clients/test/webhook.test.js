import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { createHmac } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { createInterface } from 'node:readline';
import { text } from 'node:stream/consumers';
import { test } from 'node:test';
import { clientsDir, serve } from './parley.js';

async function hooked(t, format) {
  const parley = await serve(t, '--webhook-allow-net=127.0.0.1/32');
  const receiver = createServer().listen(0, '127.0.0.1');
  await once(receiver, 'listening');
  t.after(() => receiver.close());
  const { port } = receiver.address();
  const { createWebhook: { secret } } = await parley.graphql(`mutation {
    createWebhook(input: {projectId: 1, url: "http://127.0.0.1:${port}", format: ${format}}) { ... on CreateWebhookSuccess { secret } } }`);
  return { parley, receiver, port, secret };
}

test('a JELOU signature holds after a parse and a stringify', { timeout: 60_000 }, async (t) => {
  const { parley, receiver, secret } = await hooked(t, 'JELOU');
  const { createApiKey: key } = await parley.graphql(
    'mutation { createApiKey(input: {projectId: 1, name: "Jelou"}) { ... on CreateApiKeySuccess { secret } } }');
  const payload = String.raw`{"type":"text","text":"<&> \u2028\u2029 \\u2028 \b\f\u0001\u007f \/ é😀","b":[1.0,-0,1e21,1e-7,1e400,12345678901234567890],
    "10":1,"9":{"z":1,"2":2,"02":3},"4294967295":0,"-1":0,"__proto__":1}`;
  const arrival = once(receiver, 'request');
  const closed = await fetch(`${parley.url}/api/v1/external-support/1/conversations/close`, {
    method: 'POST', headers: { 'x-api-key': key.secret }, body: `{"botId":"b-1","userId":"u-4409","redirectPayload":${payload}}`,
  });
  assert.equal(closed.status, 200);
  const [request, response] = await arrival;
  const body = JSON.parse(await text(request));
  response.end();
  assert.equal(request.headers['x-jelou-signature'], `sha256=${createHmac('sha256', secret).update(JSON.stringify(body)).digest('hex')}`);
  assert.equal(body.value.redirectPayload.text, JSON.parse(payload).text);
});

test("the docs' receiver takes a STANDARD webhook and refuses a forgery", { timeout: 60_000 }, async (t) => {
  const { parley, receiver, port, secret } = await hooked(t, 'STANDARD');
  await once(receiver.close(), 'close');
  const child = spawn(process.execPath, [`${clientsDir}/../../../docs/examples/webhook/receiver.js`], { env: { PORT: port, WEBHOOK_SECRET: secret } });
  t.after(() => child.kill());
  const lines = createInterface(child.stdout)[Symbol.asyncIterator]();
  assert.equal((await lines.next()).value, 'ready');
  assert.equal((await fetch(`http://127.0.0.1:${port}`, { method: 'POST', body: '{}' })).status, 400);
  await parley.graphql('mutation { closeConversation(input: {projectId: 1, conversationId: 6}) { __typename } }');
  assert.match((await lines.next()).value, /^[0-9a-f-]{36} conversation\.closed 6$/);
});
