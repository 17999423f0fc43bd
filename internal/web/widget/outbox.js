// Messages stay in the browser's storage until Parley has them. Each has an idempotency key, so any tab may send it, any number of times.
import { newKey, ParleyError } from '../client/connection.js';
import { stored } from '../shared/storage.js';

/**
 * @import { Uploaded } from '../shared/tray.js'
 * @typedef {object} Outgoing
 * @property {string} key
 * @property {string} chat a conversation's id, or what newChat gave
 * @property {string} content
 * @property {Uploaded[]} files
 * @property {number} after the sequence of the last message before it
 * @property {string} [id] once it is stored
 * @property {unknown} [error] why it is not
 * @property {boolean} [fresh] until its first try
 */

/** Names a conversation that has yet to be started. */
export const newChat = () => `new-${newKey()}`;

/** @param {string} chat */
export const isNew = (chat) => chat.startsWith('new-');

export class Outbox {
  /** @type {{value: Outgoing[] | null}} */
  #saved;
  #sending = false;

  /**
   * @param {import('./session.js').Session} session
   * @param {{changed: () => void, moved: (from: string, to: string) => void}} on
   */
  constructor(session, on) {
    this.session = session;
    this.on = on;
    this.#saved = stored('localStorage', `${session.name} outbox`);
    this.messages = this.#saved.value ?? [];
  }

  /** Other tabs have messages of their own there. @param {Outgoing} message @param {boolean} kept */
  #save(message, kept) {
    const all = new Map(this.#saved.value?.map((m) => [m.key, m]));
    if (kept) all.set(message.key, { ...message, error: undefined, fresh: undefined });
    else all.delete(message.key);
    this.#saved.value = all.size > 0 ? [...all.values()] : null;
  }

  /** @param {Omit<Outgoing, 'key'>} draft */
  add(draft) {
    const message = { ...draft, key: newKey(), fresh: true };
    this.messages.push(message);
    this.#save(message, true);
    this.resume();
  }

  /** @param {Outgoing} message */
  remove(message) {
    this.messages = this.messages.filter((m) => m !== message);
    this.#save(message, false);
  }

  /** Starts a conversation unless that has been done, and returns its id. @param {string} chat */
  async started(chat) {
    if (!isNew(chat)) return chat;
    const { connection, projectId } = this.session;
    /** @type {{conversation: {id: string}}} */
    const { conversation: { id } } = await connection.mutate('startConversation', { projectId, channel: 'widget', idempotencyKey: chat }, 'conversation { id }');
    for (const message of this.messages.filter((m) => m.chat === chat)) this.#save(Object.assign(message, { chat: id }), true);
    this.on.moved(chat, id);
    return id;
  }

  /** Sends what waits, in order, along with what has failed for a passing reason. */
  async resume() {
    for (const message of this.messages) if (passing(message.error)) message.error = undefined;
    this.on.changed();
    if (this.#sending) return;
    this.#sending = true;
    for (let /** @type {Outgoing | undefined} */ next; (next = this.messages.find(({ id, error }) => !id && !error)); this.on.changed()) {
      if (!next.fresh && !this.#saved.value?.some(({ key }) => key === next?.key)) { // another tab has sent it, or removed it
        this.remove(next);
        continue;
      }
      next.fresh = false;
      try {
        next.id = await this.#send(next);
        this.#save(next, false);
      } catch (error) {
        for (const message of passing(error) ? this.messages.filter(({ id }) => !id) : [next]) message.error ??= error;
      }
    }
    this.#sending = false;
  }

  /** @param {Outgoing} message */
  async #send({ chat, key, content, files, after }) {
    const { connection, projectId, options } = this.session;
    const ids = { projectId, conversationId: await this.started(chat) };
    if (options.handler === 'team' && after === 0) await connection.mutate('handOver', { ...ids, to: 'TEAM' });
    /** @type {{message: {id: string}}} */
    const { message } = await connection.mutate('sendMessage', {
      ...ids, idempotencyKey: key, message: { content, attachmentIds: files.map(({ id }) => id) },
    }, 'message { id }');
    return message.id;
  }
}

/** Reports whether the same call may soon succeed. @param {unknown} error */
export const passing = (error) => error instanceof ParleyError && (error.retryAfter ?? Infinity) < 60;
