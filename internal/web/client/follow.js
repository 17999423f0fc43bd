// Keeps a whole, current picture of one conversation. An event only prompts a read, in which the conversation comes
// before its messages. So a picture never says that a question is answered while it lacks the answer.
import { codeOf, ParleyError } from './connection.js';
import { CONVERSATION, MESSAGE, standing } from './shapes.js';
import { followEvents, followReplies } from './subscribe.js';
import { Bell, sleep } from './wait.js';

/**
 * @import { Connection } from './connection.js'
 * @import { Conversation, Message } from './shapes.js'
 * @import { Reply } from './subscribe.js'
 *
 * @typedef {object} View
 * @property {Conversation} conversation
 * @property {Message[]} messages Oldest first, without the retracted ones.
 * @property {Reply | null} reply The reply that is being written. It goes in the very view in which its message comes.
 * @property {boolean} live False while the client is reconnecting.
 *
 * @typedef {{nodes: Message[], pageInfo: {startCursor: string | null, endCursor: string | null, hasNextPage: boolean, hasPreviousPage: boolean}}} Window
 * @typedef {{eventCursor: string, conversation: Conversation & {reply: {id: string} | null, window: Window}}} Read
 * @typedef {{conversation?: string, message?: string}} Also Further fields to read.
 */

/** @param {Also} also */
const reading = ({ conversation = '', message = '' }) => `query($projectId: ID!, $conversationId: ID!, $first: Int, $after: String, $last: Int, $before: String) {
  project(id: $projectId) { eventCursor conversation(id: $conversationId) { ${CONVERSATION} ${conversation} reply { id }
    window: messagesConnection(first: $first, after: $after, last: $last, before: $before) {
      nodes { ${MESSAGE} ${message} } pageInfo { startCursor endCursor hasNextPage hasPreviousPage } } } } }`;

/**
 * @param {Connection} connection
 * @param {{projectId: string, conversationId: string}} ids
 * @param {{first?: number, after?: string, last?: number, before?: string}} range
 * @param {AbortSignal} [signal]
 * @param {Also} [also]
 */
export async function read(connection, ids, range, signal, also = {}) {
  /** @type {{project: Read}} */
  const { project: { eventCursor, conversation: { reply, window, ...conversation } } } = await connection.query(reading(also), { ...ids, ...range }, signal);
  return { eventCursor, conversation, openReply: reply?.id, messages: window.nodes, ...window.pageInfo };
}

/**
 * Calls show with each new view until the signal aborts.
 * @param {Connection} connection
 * @param {{projectId: string, conversationId: string}} ids
 * @param {(view: View) => void} show
 * @param {{size: number, signal?: AbortSignal, also?: Also}} options
 */
export async function follow(connection, ids, show, { size, signal, also }) {
  while (!signal?.aborted) {
    const round = new AbortController();
    const abort = () => round.abort();
    signal?.addEventListener('abort', abort);
    try {
      await new Picture(connection, ids, size, round.signal, also).keep(show);
    } catch (error) {
      if (signal?.aborted) return;
      if (codeOf(error) !== 'RELOAD_REQUIRED' && !(error instanceof ParleyError && error.retryAfter !== undefined)) throw error;
      await sleep(1000, signal);
    } finally {
      signal?.removeEventListener('abort', abort);
      abort();
    }
  }
}

class Picture {
  #bell = new Bell();
  /** The replies that have news, oldest first. @type {Reply[]} */
  #replies = [];
  /** What there is to read: nothing, the new messages, or all of them again. @type {'' | 'new' | 'all'} */
  #due = '';
  #live = true;

  /**
   * @param {Connection} connection
   * @param {{projectId: string, conversationId: string}} ids
   * @param {number} size
   * @param {AbortSignal} signal
   * @param {Also} [also]
   */
  constructor(connection, ids, size, signal, also) {
    this.connection = connection;
    this.ids = ids;
    this.size = size;
    this.signal = signal;
    this.also = also;
  }

  /** @param {(view: View) => void} show */
  async keep(show) {
    const { connection, ids, signal } = this;
    const first = await read(connection, ids, { last: this.size }, signal, this.also);
    signal.addEventListener('abort', () => this.#bell.ring());
    await Promise.all([
      followEvents(connection, { ...ids, after: first.eventCursor }, 'changes', {
        signal,
        /** @param {{changes: string[] | null}} event */
        event: ({ changes }) => {
          this.#due = changes?.some((field) => field === 'messages' || field === 'feedback') ? 'all' : this.#due || 'new';
          this.#bell.ring();
        },
        connection: (live) => {
          this.#live = live;
          this.#bell.ring();
        },
      }),
      followReplies(connection, ids, {
        signal,
        reply: (reply) => {
          this.#replies = [...this.#replies.filter(({ id }) => id !== reply.id), reply];
          this.#bell.ring();
        },
      }),
      this.#draw(first, show),
    ]);
  }

  /**
   * @param {Awaited<ReturnType<typeof read>>} known
   * @param {(view: View) => void} show
   */
  async #draw(known, show) {
    /** @type {View} */
    let view = { conversation: known.conversation, messages: standing(known.messages), reply: null, live: true };
    let over = ''; // the id of a reply whose late updates must not bring it back
    for (let shown; !this.signal.aborted;) {
      if (view !== shown) show(shown = view);
      const [next] = this.#replies;
      if (this.#due || (view.reply && next && (next.id !== view.reply.id || next.status !== 'STREAMING'))) {
        known = await this.#readOn(known);
        if (view.reply && view.reply.id !== known.openReply) over = view.reply.id;
        view = { ...view, conversation: known.conversation, messages: standing(known.messages), reply: view.reply?.id === over ? null : view.reply };
      } else if (next) {
        this.#replies.shift();
        if (next.status === 'STREAMING' && next.id !== over) view = { ...view, reply: next };
      } else if (view.live !== this.#live) {
        view = { ...view, live: this.#live };
      } else {
        await this.#bell.wait(60_000);
      }
    }
  }

  /**
   * @param {Awaited<ReturnType<typeof read>>} known
   * @returns {ReturnType<typeof read>}
   */
  async #readOn(known) {
    const after = this.#due === 'all' ? null : known.endCursor;
    this.#due = '';
    let now = await read(this.connection, this.ids, after ? { first: this.size, after } : { last: Math.min(Math.max(this.size, known.messages.length), 1000) }, this.signal, this.also);
    if (after) now = { ...now, messages: [...known.messages, ...now.messages], endCursor: now.endCursor ?? after };
    return now.hasNextPage ? this.#readOn(now) : now;
  }
}
