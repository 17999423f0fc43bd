// Claims conversations that wait, and writes a reply to each.
import { codeOf, newKey, ParleyError } from './connection.js';
import { awaitsAssistant, CONVERSATION, MESSAGE, standing } from './shapes.js';
import { followEvents } from './subscribe.js';
import { Bell, sleep } from './wait.js';
import { Writer } from './writer.js';

/**
 * @import { Connection } from './connection.js'
 * @import { Conversation, Message, Metadata } from './shapes.js'
 *
 * @typedef {{metadata?: Metadata, privateKeys?: string[]}} Ending
 *
 * @callback Generate Yields the reply's text piece by piece, and any object as data for the followers. It may return an Ending.
 * @param {Message[]} messages Oldest first, without the retracted ones. The last is the question.
 * @param {AbortSignal} signal Aborts when the reply has been ended, as by a stop or a take-over.
 * @param {Conversation} conversation
 * @returns {AsyncIterable<string | Metadata, Ending | void>}
 *
 * @typedef {object} WorkerOptions
 * @property {number} [concurrency] How many replies to write at once. The default is 10.
 * @property {number} [history] How many of the newest messages to read, up to 1,000. The default is 100.
 * @property {string} [botId] Answer only this bot's conversations.
 * @property {number} [leaseSeconds] How soon another worker takes over if this one dies. The default is 30.
 * @property {number} [maxWaitSeconds] Pass over questions that are older. The default is 3,600.
 * @property {AbortSignal} [signal] Ends the worker, once its replies are finished.
 * @property {(error: unknown) => void} [onError] Is told of each failure that the worker survives. The default is console.error.
 *
 * @typedef {{id: string, status: string, inReplyTo: Message, conversation: Conversation & {window: {nodes: Message[]}}}} Claim
 */

/** Events wake a worker. It looks this often as well, for a conversation that was locked when it last looked. */
const LOOK = 15_000;

/**
 * @param {Connection} connection
 * @param {string} projectId
 * @param {Generate} generate
 * @param {WorkerOptions} options
 */
export async function work(connection, projectId, generate, options) {
  const { concurrency = 10, history = 100, botId, leaseSeconds = 30, maxWaitSeconds, onError = console.error } = options;
  const selection = `reply { id status inReplyTo { ${MESSAGE} }
    conversation { ${CONVERSATION} window: messagesConnection(last: ${Number(history)}) { nodes { ${MESSAGE} } } } }`;
  const [bell, ended] = [new Bell(), new AbortController()];
  const { signal } = ended;
  /** @type {Set<Promise<void>>} */
  const writing = new Set();
  const end = () => ended.abort();
  signal.addEventListener('abort', () => bell.ring());
  options.signal?.addEventListener('abort', end);
  if (options.signal?.aborted) end();

  /** Runs a step again and again until the worker ends. Only a refusal that will not pass ends it. @param {() => Promise<void>} step */
  async function repeat(step) {
    while (!signal.aborted) {
      await step().catch(async (error) => {
        if (signal.aborted) return;
        if (error instanceof ParleyError && error.retryAfter === undefined && !PASSING.includes(error.code)) throw error;
        onError(error);
        await sleep(1000, signal);
      });
    }
  }

  async function listen() {
    /** @type {{project: {eventCursor: string}}} */
    const { project } = await connection.query('query($projectId: ID!) { project(id: $projectId) { eventCursor } }', { projectId }, signal);
    bell.ring(); // for what came before the cursor
    await followEvents(connection, { projectId, after: project.eventCursor }, 'conversation { handler waitingSince }', {
      signal,
      /** @param {{conversation: Conversation | null}} event */
      event: ({ conversation }) => conversation && awaitsAssistant(conversation) && bell.ring(),
    });
  }

  async function claim() {
    if (writing.size >= concurrency) return Promise.race(writing);
    /** @type {{reply: Claim} | void} */
    const claimed = await connection.mutate('startReply', { projectId, botId, leaseSeconds, maxWaitSeconds, idempotencyKey: newKey() }, selection, signal)
      .catch((error) => { if (codeOf(error) !== 'NOTHING_TO_ANSWER') throw error; });
    if (!claimed) return bell.wait(LOOK);
    if (claimed.reply.status !== 'STREAMING') return; // a retry came after the lease
    const reply = write(connection, projectId, claimed.reply, generate, leaseSeconds, onError).finally(() => writing.delete(reply));
    writing.add(reply);
  }

  try {
    await Promise.all([repeat(listen), repeat(claim)]);
  } finally {
    options.signal?.removeEventListener('abort', end);
    end();
    await Promise.all(writing);
  }
}

/** Refusals that concern one moment or one conversation. */
const PASSING = ['RELOAD_REQUIRED', 'NOT_FOUND_CONVERSATION', 'TOO_MUCH_TEXT', 'INTERNAL_SERVER_ERROR'];

/**
 * Writes one reply to its end, and never rejects.
 * @param {Connection} connection
 * @param {string} projectId
 * @param {Claim} claim
 * @param {Generate} generate
 * @param {number} leaseSeconds
 * @param {(error: unknown) => void} onError
 */
async function write(connection, projectId, { id, inReplyTo, conversation: { window, ...conversation } }, generate, leaseSeconds, onError) {
  const [ids, writer, ended] = [{ projectId, replyId: id }, new Writer(), new AbortController()];
  // The question goes last, also if it arrived while an earlier reply was being written.
  const messages = [...standing(window.nodes).filter((m) => m.role !== 'USER' || m.sequence < inReplyTo.sequence), inReplyTo];
  async function pull() {
    const pieces = generate(messages, ended.signal, conversation)[Symbol.asyncIterator]();
    for (let next = await pieces.next(); ; next = await pieces.next()) {
      if (next.done) return next.value;
      if (!ended.signal.aborted) writer.add(next.value);
      if (ended.signal.aborted || writer.full) return void pieces.return?.().catch(() => {});
    }
  }
  /** @param {unknown} error */
  const report = (error) => ['CONFLICT_REPLY_ENDED', 'NOT_FOUND_REPLY'].includes(codeOf(error)) || void onError(error);
  try {
    const [ending] = await Promise.all([pull().finally(() => writer.end()), writer.send(connection, ids, leaseSeconds)]);
    await connection.mutate('finishReply', { ...ids, metadata: ending?.metadata, privateKeys: ending?.privateKeys });
  } catch (error) {
    ended.abort();
    if (report(error)) return;
    await sleep(1000); // or a model's moment of trouble would use up all three tries
    await connection.mutate('failReply', ids).catch(report);
  } finally {
    ended.abort();
  }
}
