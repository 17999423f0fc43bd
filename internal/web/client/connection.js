// Calls to the GraphQL API, with the credential and the retries.
import { backoff, sleep } from './wait.js';

/**
 * @typedef {Record<string, unknown>} Variables
 * @typedef {{field: string, message: string}} FieldError
 * @typedef {{message: string, extensions?: {code?: string, retryAfter?: number, fields?: FieldError[]}}} GraphQLError
 *
 * @typedef {object} ConnectionOptions
 * @property {string} url Where Parley is, such as https://parley.example
 * @property {string | (() => Promise<string> | string)} token A token or an API key. A function is called again when its token has expired.
 * @property {number} [retrySeconds] How long a call is tried again while Parley is unreachable or busy. The default is 60.
 */

/** A call that failed. Its message is fit to show. */
export class ParleyError extends Error {
  /**
   * @param {string} message
   * @param {string} code One of the API's codes, or UNREACHABLE.
   * @param {{retryAfter?: number, fields?: FieldError[], cause?: unknown}} [details]
   */
  constructor(message, code, { retryAfter, fields = [], cause } = {}) {
    super(message, { cause });
    this.name = 'ParleyError';
    this.code = code;
    this.fields = fields;
    /** The seconds after which the same call may succeed. Undefined if trying again will not help. */
    this.retryAfter = retryAfter;
  }
}

/** @param {GraphQLError[]} errors */
export const refusal = ([{ message, extensions }]) => new ParleyError(message, extensions?.code ?? 'INTERNAL_SERVER_ERROR', extensions);

/** @param {unknown} [cause] */
export const unreachable = (cause) => new ParleyError('Parley cannot be reached. Check your connection and try again.', 'UNREACHABLE', { retryAfter: 0, cause });

/** @param {unknown} error */
export const codeOf = (error) => (error instanceof ParleyError ? error.code : '');

/** A random idempotency key. crypto.randomUUID is missing on pages without TLS. */
export const newKey = () => crypto.getRandomValues(new Uint32Array(4)).join('-');

export class Connection {
  #options;
  #reviver;
  /** @type {Promise<string> | undefined} */
  #token;

  /**
   * @param {ConnectionOptions} options
   * @param {Parameters<typeof JSON.parse>[1]} [reviver] for the JSON of answers
   */
  constructor(options, reviver) {
    for (const name of /** @type {const} */ (['url', 'token'])) {
      if (!options[name]) throw new TypeError(`Parley's client needs the option ${name}`);
    }
    this.#options = options;
    this.#reviver = reviver;
    this.endpoint = `${options.url.replace(/\/+$/, '')}/graphql`;
  }

  /**
   * Runs an attempt with the token. If that is refused and a function gives the tokens, it runs once more with a new one.
   * @template T
   * @param {(authorization: string) => Promise<T>} attempt
   * @returns {Promise<T>}
   */
  async authorized(attempt) {
    const { token } = this.#options;
    for (let renewed = false; ; renewed = true) {
      const used = this.#token ??= (async () => (typeof token === 'string' ? token : token()))();
      const text = await used.catch((error) => {
        if (this.#token === used) this.#token = undefined;
        throw new ParleyError(`No token could be fetched: ${error}`, 'UNREACHABLE', { retryAfter: 0, cause: error });
      });
      try {
        return await attempt(`Bearer ${encodeURI(text.trim())}`);
      } catch (error) {
        if (codeOf(error) !== 'AUTHENTICATION_FAILED' || typeof token === 'string') throw error;
        if (this.#token === used) this.#token = undefined; // unless another call has renewed it already
        if (renewed) throw error;
      }
    }
  }

  /**
   * Runs an operation once.
   * @template T
   * @param {string} query
   * @param {Variables} [variables]
   * @returns {Promise<T>}
   */
  once(query, variables) {
    const body = JSON.stringify({ query, variables });
    return this.authorized(async (Authorization) => {
      const request = { method: 'POST', headers: { 'Content-Type': 'application/json', Authorization }, body, signal: AbortSignal.timeout(30_000) };
      /** @type {{data?: T, errors?: GraphQLError[]}} */
      const { data, errors } = await fetch(this.endpoint, request).then((response) => response.text())
        .then((text) => JSON.parse(text, this.#reviver)).catch((error) => { throw unreachable(error); });
      if (errors || !data) throw errors ? refusal(errors) : unreachable(); // the second is a proxy's answer
      return data;
    });
  }

  /**
   * Runs an operation that is safe to repeat, and tries again while Parley is unreachable or busy.
   * @template T
   * @param {string} query
   * @param {Variables} [variables]
   * @param {AbortSignal} [signal] ends the retries
   * @returns {Promise<T>}
   */
  async query(query, variables, signal) {
    const deadline = Date.now() + (this.#options.retrySeconds ?? 60) * 1000;
    for (let failures = 0; ; failures++) {
      try {
        return await this.once(query, variables);
      } catch (error) {
        if (!(error instanceof ParleyError) || error.retryAfter === undefined || Date.now() + error.retryAfter * 1000 >= deadline) throw error;
        await sleep(Math.max(error.retryAfter * 1000, backoff(failures)), signal);
        if (signal?.aborted) throw error;
      }
    }
  }

  /**
   * Runs a mutation that is safe to repeat, and throws the failures of its union too.
   * @template T
   * @param {string} name
   * @param {Variables} input
   * @param {string} [selection] from its success
   * @param {AbortSignal} [signal] ends the retries
   * @returns {Promise<T>}
   */
  async mutate(name, input, selection = '__typename', signal = undefined) {
    const type = name[0].toUpperCase() + name.slice(1);
    /** @type {{result: T & {code?: string, problem: string, fields?: FieldError[]}}} */
    const { result } = await this.query(`mutation($input: ${type}Input!) { result: ${name}(input: $input) {
      ... on ${type}Success { ${selection} }
      ... on UserError { code problem: message }
      ... on ValidationError { fields { field message } } } }`, { input }, signal);
    if (!result.code) return result;
    throw new ParleyError(`${result.fields?.map((f) => `${f.field} ${f.message}`).join('; ') ?? result.problem}.`, result.code, result);
  }
}
