// The transport under the AI SDK's own chat, with the SDK's mock model behind a worker.
import assert from 'node:assert/strict';
import { test } from 'node:test';
import { AbstractChat, isStepCount, jsonSchema, streamText, tool, toUIMessageStream } from 'ai';
import { MockLanguageModelV4 } from 'ai/test';
import { fromUIMessageStream, ParleyChatTransport } from '../../../web/client/ai.js';
import { toPrompt } from '../../../web/client/parley.js';
import { during, serveProject, until } from './parley.js';

const bounded = { timeout: 60_000 };

class Chat extends AbstractChat {
  constructor({ messages, ...options }) {
    const state = {
      status: 'ready', error: undefined, messages, snapshot: structuredClone.bind(globalThis),
      pushMessage(message) { state.messages = [...state.messages, structuredClone(message)]; },
      popMessage() { state.messages = state.messages.slice(0, -1); },
      replaceMessage(index, message) { state.messages = state.messages.with(index, structuredClone(message)); },
    };
    super({ ...options, state, onToolCall: assert.fail });
  }

  get texts() { return this.messages.map(({ parts }) => parts.map((part) => part.text ?? '').join('')); }
}

const plain = (value) => JSON.parse(JSON.stringify(value));

/** Each call of the model plays the next script. A string is text, a promise is waited for, and any other item is a chunk. */
async function site(t, scripts, options) {
  const { server, backend, visitor } = await serveProject(t);
  const model = new MockLanguageModelV4({
    doStream: async () => ({
      stream: ReadableStream.from(async function* (script) {
        yield { type: 'text-start', id: 't' };
        for (const item of script) {
          if (item instanceof Promise) await item;
          else yield typeof item === 'string' ? { type: 'text-delta', id: 't', delta: item } : item;
        }
        yield { type: 'text-end', id: 't' };
        const unified = script.some((item) => item.type === 'tool-call') ? 'tool-calls' : 'stop';
        yield { type: 'finish', finishReason: { unified }, usage: { inputTokens: {}, outputTokens: {} } };
      }(scripts.shift())),
    }),
  });
  const tools = { weather: tool({ inputSchema: jsonSchema({ type: 'object' }), execute: ({ city }) => ({ sky: city === 'Large' ? 'x'.repeat(70_000) : 'clear' }) }) };
  const work = () => during(t, (signal) => backend.answer((messages, abortSignal) => fromUIMessageStream(toUIMessageStream({
    stream: streamText({ model, tools, messages: toPrompt(messages), abortSignal, stopWhen: isStepCount(3), maxRetries: 0, onError() {} }).stream,
  }), options), { signal, onError() {} }));
  const { id } = await visitor.start();
  /** Loads the page anew. */
  const load = async () => {
    const transport = new ParleyChatTransport(visitor);
    return Object.assign(new Chat({ id, transport, messages: await transport.history(id) }), { halt: () => transport.stop(id) });
  };
  /** Checks a chat's texts, and that a page which is loaded now has the very same messages. */
  const ends = async (chat, texts) => {
    assert.deepEqual([chat.error, chat.status, chat.texts], [undefined, 'ready', texts]);
    assert.deepEqual(plain((await load()).messages), plain(chat.messages));
  };
  return { server, backend, id, model, work, load, ends };
}

test('send, history, regenerate and edit', bounded, async (t) => {
  const { model, work, load, ends } = await site(t, [['A', '1'], ['A2'], ['A2 again'], ['A1 again'], ['To the edit']]);
  work();
  const chat = await load();
  await chat.resumeStream();
  await chat.sendMessage({ text: 'Q1' });
  await chat.sendMessage({ text: 'Q2' });
  await ends(chat, ['Q1', 'A1', 'Q2', 'A2']);
  await chat.regenerate();
  await ends(chat, ['Q1', 'A1', 'Q2', 'A2 again']);

  const later = await load();
  await later.resumeStream();
  await ends(later, ['Q1', 'A1', 'Q2', 'A2 again']);
  await later.regenerate({ messageId: later.messages[1].id });
  await ends(later, ['Q1', 'A1 again']);
  await later.sendMessage({ text: 'Edited', messageId: later.messages[0].id });
  await ends(later, ['Edited', 'To the edit']);
  assert.deepEqual(model.doStreamCalls.map(({ prompt }) => prompt.map(({ content }) => content[0].text).join()), ['Q1', 'Q1,A1,Q2', 'Q1,A1,Q2', 'Q1', 'Edited']);
});

test('leaving the page does not stop the reply, and no way of coming back leaves cut text', bounded, async (t) => {
  const rest = Promise.withResolvers();
  const { server, work, load, ends } = await site(t, [['First half', rest.promise, ', second half']]);
  work();
  const left = await load();
  left.sendMessage({ text: 'Q' });
  await until(t, () => left.texts[1] === 'First half');
  await left.stop();

  const [reloaded, slow] = [await load(), await load()];
  const resumed = reloaded.resumeStream();
  await until(t, () => reloaded.texts[1] === 'First half');
  await server.kill();
  rest.resolve();
  await server.start();
  await resumed;
  for (const chat of [reloaded, slow, left]) {
    if (chat !== reloaded) await chat.resumeStream(); // after the end
    await ends(chat, ['Q', 'First half, second half']);
  }
});

test('stop keeps the text so far, also if it comes before the worker', bounded, async (t) => {
  const never = new Promise(() => {});
  const { model, work, load, ends } = await site(t, [[never], ['Half', never], ['Whole']]);
  const chat = await load();
  const unanswered = chat.sendMessage({ text: 'Q' });
  await until(t, async () => (await load()).messages.length === 1);
  await chat.halt();
  work();
  await unanswered;
  await ends(chat, ['Q']);

  const halved = chat.regenerate();
  await until(t, () => chat.texts[1] === 'Half');
  await chat.halt();
  await halved;
  await ends(chat, ['Q', 'Half']);
  await until(t, () => model.doStreamCalls[1].abortSignal.aborted);
  await chat.regenerate();
  await ends(chat, ['Q', 'Whole']);
});

const calling = (city) => ({ type: 'tool-call', toolCallId: city, toolName: 'weather', input: JSON.stringify({ city }) });

test('a tool call shows while it streams, after a reload and in history', bounded, async (t) => {
  const rest = Promise.withResolvers();
  const { backend, id, work, load, ends } = await site(t, [['Let me look.', calling('Oslo'), calling('Large')], ['It is', rest.promise, ' clear.']]);
  work();
  const chat = await load();
  const sent = chat.sendMessage({ text: 'Q' });
  await until(t, () => chat.texts[1] === 'Let me look.It is');
  const reloaded = await load();
  const resumed = reloaded.resumeStream();
  await until(t, () => reloaded.messages[1]?.parts[2]?.state === 'output-available');
  rest.resolve();
  await Promise.all([sent, resumed]);
  for (const page of [chat, reloaded]) await ends(page, ['Q', 'Let me look.It is clear.']);
  const call = (city, output) => ({ type: 'tool-weather', toolCallId: city, state: 'output-available', input: { city }, output, providerExecuted: true });
  assert.deepEqual(plain(chat.messages[1].parts), [
    { type: 'step-start' }, { type: 'text', text: 'Let me look.', state: 'done' },
    call('Oslo', { sky: 'clear' }), call('Large', 'This was too large to keep.'), { type: 'text', text: 'It is clear.', state: 'done' },
  ]);
  assert.equal((await backend.read(id)).messages[1].content, 'Let me look.\n\nIt is clear.');
});

test('hidden tool calls are stored for the team alone', bounded, async (t) => {
  const { backend, id, work, load, ends } = await site(t, [[calling('Oslo')], ['Clear.']], { hidden: true });
  work();
  const chat = await load();
  await chat.sendMessage({ text: 'Q' });
  await ends(chat, ['Q', 'Clear.']);
  assert.doesNotMatch(JSON.stringify(chat.messages), /Oslo/);
  assert.match(JSON.stringify((await backend.read(id)).messages), /Oslo/);
});

test('the text of a failed reply gives way to the next, and a person ends the stream', bounded, async (t) => {
  const [seen, failure] = [Promise.withResolvers(), { type: 'error', error: new Error('down') }];
  const { backend, id, work, load, ends } = await site(t, [['Wrong', seen.promise, failure], ['Right'], ['Half', new Promise(() => {})]]);
  work();
  const chat = await load();
  const sent = chat.sendMessage({ text: 'Q1' });
  await until(t, () => chat.texts[1] === 'Wrong');
  seen.resolve();
  await sent;
  await ends(chat, ['Q1', 'Right']);

  const interrupted = chat.sendMessage({ text: 'Q2' });
  await until(t, () => chat.texts[3] === 'Half');
  await backend.send(id, { role: 'AGENT', content: 'Let me help' });
  await interrupted;
  assert.deepEqual(chat.texts.slice(2), ['Q2', 'Half']);
  await chat.resumeStream();
  await ends(chat, ['Q1', 'Right', 'Q2', 'Half', 'Let me help']);
  assert.deepEqual(chat.messages[4].metadata, { agent: { name: null } });
});
