import { setTimeout } from 'node:timers/promises';
import { Parley } from 'parley-client';

const parley = new Parley({ url: 'http://127.0.0.1:8080', projectId: 1, token: String(process.env.API_KEY) });

/** Stands in for a language model. @param {string} question */
async function* pretend(question) {
  const answer = `You asked “${question}”. I am no real model, but I write slowly, so you have time to stop me, reload the page, or take over.`;
  for (const word of answer.split(/(?<= )/)) yield await setTimeout(200, word);
}

await parley.answer(async function* (messages, signal) {
  yield* pretend(messages[messages.length - 1].content);
});
