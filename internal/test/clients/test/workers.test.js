// Workers as real processes. With PARLEY_TEST_POSTGRES they are spread over two servers on PostgreSQL.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { test } from 'node:test';
import { clientsDir, runNode, serveEmpty, serveProject, until } from './parley.js';

async function site(t) {
  const postgres = process.env.PARLEY_TEST_POSTGRES;
  const schema = `workers_${process.pid}_${Date.now()}`;
  if (postgres) execFileSync('psql', ['-qc', `CREATE SCHEMA ${schema}`, postgres]);
  const flags = postgres ? [`--database=${postgres}&search_path=${schema}`] : [];
  const project = await serveProject(t, ...flags);
  const urls = [project.server.url, (postgres ? await serveEmpty(t, ...flags) : project.server).url];
  // Half of the workers have no WebSocket, as on Node 20.
  const worker = (i, mode = '') => runNode(t,
    [...(i % 4 < 2 ? [] : ['--no-experimental-websocket']), join(clientsDir, 'test/worker-process.js'), urls[i % 2], project.newKey(), mode]);
  return { ...project, worker };
}

test('eight workers with their own keys call the model once for each of 200 questions', { timeout: 120_000 }, async (t) => {
  const { server, backend, worker } = await site(t);
  const workers = Array.from({ length: 8 }, (_, i) => worker(i));
  const questions = Array.from({ length: 200 }, (_, i) => `question ${i}`);
  for (const message of questions) await backend.start({ message });
  await until(t, async () => (await server.graphql('{ project(id: 1) { conversations(filter: {waiting: true}) { totalElements } } }')).project.conversations.totalElements === 0);

  const { project } = await server.graphql('{ project(id: 1) { conversations(size: 200) { nodes { messages { nodes { content } } } } } }');
  assert.deepEqual(project.conversations.nodes.reverse().map((c) => c.messages.nodes.map((m) => m.content)), questions.map((q) => [q, `To ${q}`]));
  assert.deepEqual(workers.flatMap(({ out }) => out.split('\n').filter(Boolean)).sort(), questions.sort());
  assert.ok(workers.filter(({ out }) => out).length > 1);
});

test('another worker answers after the lease of one that was killed', { timeout: 60_000 }, async (t) => {
  const { backend, worker } = await site(t);
  const doomed = worker(0, 'hang');
  const { id } = await backend.start({ message: 'question' });
  const seen = [];
  const ended = new AbortController();
  await backend.follow(id, ({ messages, reply }) => {
    if (reply?.text === 'To ' && seen.length === 0) {
      seen.push(worker(3));
      doomed.kill('SIGKILL');
    }
    if (messages.length > 1) ended.abort();
  }, { signal: ended.signal });
  assert.deepEqual((await backend.read(id)).messages.map((m) => m.content), ['question', 'To question']);
  assert.deepEqual([doomed.out, seen[0].out], ['question\n', 'question\n']);
});
