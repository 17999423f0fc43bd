// Sends what a generator yields as the chunks of one reply.
import { Bell, sleep } from './wait.js';

/**
 * @import { Connection } from './connection.js'
 * @import { Metadata } from './shapes.js'
 */

const MAX_CHARACTERS = 100_000;
/** The milliseconds for which tokens gather after an append. */
const BATCH = 100;

export class Writer {
  /** @type {{text: string, data?: Metadata}[]} */
  #chunks = [];
  /** The first half of a surrogate pair, which waits for its second. */
  #half = '';
  #room = MAX_CHARACTERS;
  #ended = new AbortController();
  #bell = new Bell();

  /** Whether the reply has all the text that a message may have. */
  get full() { return this.#room === 0; }

  /** @param {string | Metadata} piece text, or data for the followers */
  add(piece) {
    let last = this.#chunks.at(-1);
    if (!last || last.data) this.#chunks.push(last = { text: '' });
    if (typeof piece === 'string') {
      const text = this.#half + piece;
      this.#half = /[\ud800-\udbff]$/.test(text) ? text.slice(-1) : '';
      // Parley stores neither a NUL nor a lone surrogate.
      const characters = [...text.slice(0, text.length - this.#half.length).replace(/[\0\p{Surrogate}]/gu, '\ufffd')].slice(0, this.#room);
      this.#room -= characters.length;
      last.text += characters.join('');
    } else if (piece !== null && piece !== undefined) {
      last.data = piece;
    }
    this.#bell.ring();
  }

  end() {
    this.#ended.abort();
    this.#bell.ring();
  }

  /**
   * Appends until end has been called and all is sent. While there is nothing to send it sends empty chunks, which renew
   * the lease and show whether the reply has been ended.
   * @param {Connection} connection
   * @param {{projectId: string, replyId: string}} ids
   * @param {number} leaseSeconds
   */
  async send(connection, ids, leaseSeconds) {
    const { signal } = this.#ended;
    for (let index = 0; ; index++) {
      if (this.#chunks.length === 0) await this.#bell.wait(signal.aborted ? 0 : Math.min(1000, leaseSeconds * 250));
      if (this.#chunks.length === 0 && signal.aborted) return;
      await connection.mutate('appendReply', { ...ids, index, text: '', ...this.#chunks.shift() });
      if (this.#chunks.length <= 1) await sleep(BATCH, signal);
    }
  }
}
