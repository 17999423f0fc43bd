import assert from 'node:assert/strict';
import { test } from 'node:test';
import { auditServer } from 'graphql-http';
import { serve } from './parley.js';

test('all audits of GraphQL over HTTP pass', async (t) => {
  const results = await auditServer({ url: `${(await serve(t)).url}/graphql` });
  assert.deepEqual(results.filter((r) => r.status !== 'ok').map((r) => `${r.name}: ${r.reason}`), []);
  assert.equal(results.length, 61);
});
