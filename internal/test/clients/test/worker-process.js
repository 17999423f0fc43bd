// A worker for the tests, in a process of its own. It prints the question of each call of its model.
import { Parley } from '../../../web/client/parley.js';

const [url, token, mode] = process.argv.slice(2);
await new Parley({ url, projectId: 1, token }).answer(async function* (messages) {
  const question = messages.at(-1).content;
  console.log(question);
  yield 'To ';
  if (mode === 'hang') await new Promise(() => {});
  yield question;
}, { leaseSeconds: mode === 'hang' ? 1 : 30, concurrency: 3 });
