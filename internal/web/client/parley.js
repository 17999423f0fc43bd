// Parley's client for pages and for workers.
import { codeOf, Connection, newKey } from './connection.js';
import { follow, read } from './follow.js';
import { CONVERSATION, MESSAGE, standing } from './shapes.js';
import { upload } from './upload.js';
import { work } from './worker.js';

export { ParleyError } from './connection.js';
export { guestToken } from './guest.js';

/**
 * @typedef {import('./shapes.js').Conversation} Conversation
 * @typedef {import('./shapes.js').Message} Message
 * @typedef {import('./shapes.js').Metadata} Metadata
 * @typedef {import('./subscribe.js').Reply} Reply
 * @typedef {import('./follow.js').View} View
 * @typedef {import('./worker.js').Generate} Generate
 * @typedef {import('./worker.js').WorkerOptions} WorkerOptions
 * @typedef {import('./connection.js').ConnectionOptions & {projectId: string | number}} Options
 * @typedef {string | {content: string, role?: import('./shapes.js').Role, metadata?: Metadata, privateKeys?: string[], attachmentIds?: string[]}} MessageInput
 * @typedef {{externalId: string, name?: string}} ParticipantInput
 */

/** @param {MessageInput} message */
const inputOf = (message) => (typeof message === 'string' ? { content: message } : message);

/** One project, as one caller sees it. Every method tries again while Parley is unreachable, and stores nothing twice. */
export class Parley {
  #connection;
  #projectId;
  /** The latest send to each conversation. @type {Map<string, Promise<unknown>>} */
  #sending = new Map();

  /** @param {Options} options */
  constructor(options) {
    if (!options.projectId) throw new TypeError("Parley's client needs the option projectId");
    this.#connection = new Connection(options);
    this.#projectId = String(options.projectId);
  }

  /** @param {string} conversationId */
  #ids(conversationId) { return { projectId: this.#projectId, conversationId }; }

  /**
   * @param {string} mutation
   * @param {Record<string, unknown>} input
   */
  async #change(mutation, input) {
    /** @type {{conversation: Conversation}} */
    const { conversation } = await this.#connection.mutate(mutation, input, `conversation { ${CONVERSATION} }`);
    return conversation;
  }

  /**
   * Returns a page of conversations, the most recently updated first. To get the next page, pass `next` as `after`.
   * @param {{status?: 'ACTIVE' | 'CLOSED', size?: number, after?: string}} [options]
   * @returns {Promise<{conversations: Conversation[], next: string | undefined}>}
   */
  async list(options) {
    /** @type {{project: {conversations: {nodes: Conversation[], pageInfo: {hasNextPage: boolean, endCursor: string}}}}} */
    const { project: { conversations: { nodes, pageInfo } } } = await this.#connection.query(`query($projectId: ID!, $status: ConversationStatus, $size: Int, $after: String) {
      project(id: $projectId) { conversations(status: $status, size: $size, after: $after, orderBy: RECENTLY_UPDATED) {
        nodes { ${CONVERSATION} } pageInfo { hasNextPage endCursor } } } }`, { ...options, projectId: this.#projectId });
    return { conversations: nodes, next: pageInfo.hasNextPage ? pageInfo.endCursor : undefined };
  }

  /**
   * Returns a conversation with its newest messages, oldest first and without the retracted ones. To get the messages
   * before them, pass `earlier` as `before`.
   * @param {string} conversationId
   * @param {{size?: number, before?: string}} [options]
   * @returns {Promise<{conversation: Conversation, messages: Message[], earlier: string | undefined}>}
   */
  async read(conversationId, { size = 100, before } = {}) {
    const { conversation, messages, hasPreviousPage, startCursor } = await read(this.#connection, this.#ids(conversationId), { last: size, before });
    return { conversation, messages: standing(messages), earlier: (hasPreviousPage && startCursor) || undefined };
  }

  /**
   * Starts a conversation. `key` is the idempotency key, which is random unless you give one.
   * @param {{message?: MessageInput, title?: string, contact?: ParticipantInput, bot?: ParticipantInput, channel?: string,
   *   metadata?: Metadata, privateKeys?: string[], key?: string}} [options]
   */
  start({ message, key = newKey(), ...input } = {}) {
    return this.#change('startConversation', { ...input, projectId: this.#projectId, message: message === undefined ? null : inputOf(message), idempotencyKey: key });
  }

  /**
   * Sends a message. Messages to one conversation are stored in the order of the calls.
   * @param {string} conversationId
   * @param {MessageInput} message
   * @param {{key?: string}} [options] The idempotency key, which is random unless you give one.
   * @returns {Promise<Message>}
   */
  async send(conversationId, message, { key = newKey() } = {}) {
    /** @returns {Promise<{message: Message}>} */
    const send = () => this.#connection.mutate('sendMessage', { ...this.#ids(conversationId), message: inputOf(message), idempotencyKey: key }, `message { ${MESSAGE} }`);
    const sent = this.#sending.get(conversationId)?.then(send, send) ?? send();
    this.#sending.set(conversationId, sent);
    try {
      return (await sent).message;
    } finally {
      if (this.#sending.get(conversationId) === sent) this.#sending.delete(conversationId);
    }
  }

  /**
   * Uploads a file, and returns the id to give among a message's `attachmentIds`. It is not tried again.
   * @param {string} conversationId
   * @param {Blob} file
   * @param {import('./upload.js').UploadOptions} [options]
   */
  upload(conversationId, file, options = {}) { return upload(this.#connection, this.#ids(conversationId), file, options); }

  /**
   * Calls show with the conversation, its messages and its growing reply, at once and after every change. It reconnects
   * by itself. The promise resolves when the signal aborts, and rejects if following has become impossible.
   * @param {string} conversationId
   * @param {(view: View) => void} show
   * @param {{size?: number, signal?: AbortSignal}} [options] `size` is how many messages to begin with.
   */
  follow(conversationId, show, { size = 100, signal } = {}) {
    return follow(this.#connection, this.#ids(conversationId), show, { size, signal });
  }

  /**
   * Stops the reply that is being written, and reports whether there was one.
   * @param {string} conversationId
   */
  stop(conversationId) {
    return this.#connection.mutate('stopReply', this.#ids(conversationId)).then(() => true, (error) => {
      if (codeOf(error) !== 'NOT_FOUND_REPLY') throw error;
      return false;
    });
  }

  /**
   * Gives the conversation to the team, or back to the assistant.
   * @param {string} conversationId
   * @param {'TEAM' | 'ASSISTANT'} [to]
   */
  handOver(conversationId, to = 'TEAM') { return this.#change('handOver', { ...this.#ids(conversationId), to }); }

  /**
   * Retracts a message and all after it. If that takes an answer away, a worker answers again.
   * @param {string} conversationId
   * @param {string} fromMessageId
   */
  retract(conversationId, fromMessageId) { return this.#change('retractMessages', { ...this.#ids(conversationId), fromMessageId }); }

  /**
   * Closes the conversation, unless it is closed already.
   * @param {string} conversationId
   * @param {{reason?: string, closingMessage?: string, metadata?: Metadata}} [options]
   */
  close(conversationId, options) {
    return this.#change('closeConversation', { ...options, ...this.#ids(conversationId) }).catch(async (error) => {
      if (codeOf(error) !== 'CONFLICT_CONVERSATION') throw error;
      return (await this.read(conversationId, { size: 0 })).conversation;
    });
  }

  /**
   * Returns a visitor token for a contact. It needs an API key, so call it from your backend.
   * @param {string} contactId
   * @param {{ttlSeconds?: number}} [options]
   */
  async visitorToken(contactId, options) {
    /** @type {{token: string}} */
    const { token } = await this.#connection.mutate('createVisitorToken', { ...options, projectId: this.#projectId, contactId }, 'token');
    return token;
  }

  /**
   * Answers the project's questions until the signal in the options aborts. It needs an API key. The promise rejects if
   * working has become impossible, as with a revoked key.
   * @param {Generate} generate
   * @param {WorkerOptions} [options]
   */
  answer(generate, options = {}) { return work(this.#connection, this.#projectId, generate, options); }

  /**
   * Runs any GraphQL operation once, with no retry, and returns its data.
   * @template T
   * @param {string} query
   * @param {Record<string, unknown>} [variables]
   * @returns {Promise<T>}
   */
  graphql(query, variables) { return this.#connection.once(query, variables); }
}

/**
 * Turns messages into the list that most models take. A person's message counts as the assistant's. SYSTEM and TOOL
 * messages are left out, and a file is only named.
 * @param {Message[]} messages
 * @returns {({role: 'user', content: string} | {role: 'assistant', content: string})[]}
 */
export const toPrompt = (messages) => messages.filter(({ role }) => role !== 'SYSTEM' && role !== 'TOOL').flatMap(({ role, content, attachments = [] }) => {
  const text = [content, ...attachments.map(({ name }) => `[File: ${name}]`)].filter(Boolean).join('\n');
  return text ? [{ role: role === 'USER' ? 'user' : 'assistant', content: text }] : [];
});
