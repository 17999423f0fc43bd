// Ways to wait, each of which a signal can cut short.

/**
 * Resolves after a time, or as soon as the signal aborts.
 * @param {number} milliseconds
 * @param {AbortSignal} [signal]
 * @returns {Promise<void>}
 */
export const sleep = (milliseconds, signal) => new Promise((resolve) => {
  const done = () => {
    clearTimeout(timer);
    signal?.removeEventListener('abort', done);
    resolve();
  };
  const timer = setTimeout(done, signal?.aborted ? 0 : milliseconds);
  signal?.addEventListener('abort', done);
});

/**
 * The milliseconds to wait after so many failures in a row. They vary, so that clients do not all come back at once.
 * @param {number} failures
 */
export const backoff = (failures) => Math.min(200 * 2 ** failures, 5000) * (0.75 + Math.random() / 2);

/** Wakes one waiter. A ring that comes while nobody waits is kept for the next. */
export class Bell {
  #rung = new AbortController();

  ring() { this.#rung.abort(); }

  /** @param {number} milliseconds the longest wait */
  async wait(milliseconds) {
    if (!this.#rung.signal.aborted) await sleep(milliseconds, this.#rung.signal);
    this.#rung = new AbortController();
  }
}
