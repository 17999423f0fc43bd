// Parley's messages as the AI SDK's. A streamed answer and the same answer from history come out alike, with the same id.

/**
 * @import { UIMessage, UIMessageChunk } from 'ai'
 * @import { Message } from './shapes.js'
 * @typedef {{at: number, chunk: UIMessageChunk}} Extra What an answer has beside its text, and the length of the text before it.
 */

/** The id of an answer is known before it is stored: it is its place after the last question. @param {Message | undefined} question @param {number} place */
export const answerId = (question, place) => `answer-${place}-to-${question?.id ?? 'none'}`;

/** @param {Message} message */
export const isAnswer = ({ role }) => role === 'ASSISTANT' || role === 'AGENT';

/** @param {unknown} list */
export const extrasIn = (list) => /** @type {Extra[]} */ (Array.isArray(list) ? list.filter((extra) => extra?.chunk?.type) : []);

/** @param {Pick<Message, 'role' | 'author'>} message */
export const metadataOf = ({ role, author }) => (role === 'AGENT' ? { agent: { name: author?.name ?? null } } : undefined);

/**
 * Pairs each message that a chat shows with its id there.
 * @param {Message[]} messages
 */
export function withUIIds(messages) {
  /** @type {Message | undefined} */
  let question;
  let place = 0;
  return messages.filter((message) => message.role === 'USER' || isAnswer(message)).map((message) => {
    if (isAnswer(message)) return { id: answerId(question, place++), message };
    [question, place] = [message, 0];
    return { id: String(message.metadata?.uiMessageId ?? message.id), message };
  });
}

/** Turns a growing answer into chunks, each only once. */
export class Chunker {
  text = '';
  #extras = 0;
  #parts = 0;
  #inText = false;

  /** @param {(chunk: UIMessageChunk) => void} emit */
  constructor(emit) { this.emit = emit; }

  /** @param {string} text all so far @param {Extra[]} extras all so far */
  advance(text, extras) {
    for (const { at, chunk } of extras.slice(this.#extras)) {
      this.#write(text.slice(0, at));
      this.endText();
      this.emit('toolCallId' in chunk ? /** @type {UIMessageChunk} */ ({ ...chunk, providerExecuted: true }) : chunk); // so no page runs the tool again
    }
    this.#extras = extras.length;
    this.#write(text);
  }

  /** @param {string} text */
  #write(text) {
    const fresh = text.slice(this.text.length);
    const delta = this.#inText || this.#parts === 0 ? fresh : fresh.trimStart(); // less the gap between two parts
    if (fresh) this.text = text;
    if (!delta) return;
    if (!this.#inText) this.emit({ type: 'text-start', id: String(++this.#parts) });
    this.#inText = true;
    this.emit({ type: 'text-delta', id: String(this.#parts), delta });
  }

  endText() {
    if (this.#inText) this.emit({ type: 'text-end', id: String(this.#parts) });
    this.#inText = false;
  }
}

/**
 * Turns Parley's messages into the `messages` of useChat. A person's message has the role `assistant`, and `metadata.agent`.
 * @param {Message[]} messages
 * @returns {UIMessage[]}
 */
export const toUIMessages = (messages) => withUIIds(messages).map(({ id, message }) => (message.role === 'USER'
  ? { id, role: 'user', parts: [{ type: 'text', text: message.content }] }
  : { id, role: 'assistant', metadata: metadataOf(message), parts: partsOf(message) }));

/** @param {Message} message */
function partsOf({ content, metadata }) {
  /** @type {Record<string, unknown>[]} */
  const parts = [{ type: 'step-start' }];
  new Chunker((chunk) => {
    const { type, ...fields } = chunk;
    if (chunk.type === 'text-delta') {
      if (parts.at(-1)?.type !== 'text') parts.push({ type: 'text', text: '', state: 'done' });
      parts[parts.length - 1].text += chunk.delta;
    } else if (chunk.type === 'tool-input-available' || chunk.type === 'tool-input-error') {
      const { toolCallId, toolName, input, dynamic } = chunk;
      const outcome = chunk.type === 'tool-input-error' ? { state: 'output-error', errorText: chunk.errorText } : { state: 'input-available' };
      parts.push({ ...(dynamic ? { type: 'dynamic-tool', toolName } : { type: `tool-${toolName}` }), toolCallId, input, providerExecuted: true, ...outcome });
    } else if (chunk.type === 'tool-output-available' || chunk.type === 'tool-output-error') {
      Object.assign(parts.findLast((part) => part.toolCallId === chunk.toolCallId) ?? {},
        chunk.type === 'tool-output-error' ? { state: 'output-error', errorText: chunk.errorText } : { state: 'output-available', output: chunk.output });
    } else if (/^(source|data)-/.test(type)) {
      const earlier = 'id' in chunk && parts.find((part) => part.type === type && part.id === chunk.id);
      if (earlier) Object.assign(earlier, fields);
      else parts.push({ type, ...fields });
    }
  }).advance(content, extrasIn(metadata?.uiChunks));
  return /** @type {UIMessage['parts']} */ (parts);
}
