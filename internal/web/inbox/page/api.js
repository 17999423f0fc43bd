// Calls to the GraphQL API, and the shapes of what it answers.
import { codeOf, Connection } from '../../client/connection.js';

/**
 * @import { Variables } from '../../client/connection.js'
 * @import * as shapes from '../../client/shapes.js'
 * @typedef {shapes.Message} Message
 * @typedef {{id: string, type: string, occurredAt: string, actor: {kind: string, subject: string | null}, changes: string[] | null,
 *   closure: {reason: string | null} | null}} Event
 * @typedef {shapes.Conversation & {messageCount: number, lastMessage: Message | null}} Conversation
 */
/**
 * @template T
 * @typedef {{nodes: T[], totalElements: number, totalPages: number, pageInfo: {hasNextPage: boolean, endCursor: string | null}}} Page
 */

const { rawJSON } = /** @type {{rawJSON?: (text: string) => object}} */ (JSON);

/**
 * Keeps a number in metadata as it was written, where a double would change it and the browser allows.
 * @param {string} _key
 * @param {unknown} value
 * @param {{source: string}} [written]
 */
const keepDigits = (_key, value, written) => (
  typeof value === 'number' && rawJSON && written && written.source !== String(value) ? rawJSON(written.source) : value);

export const session = {
  get token() { return sessionStorage.getItem('parley-token') ?? ''; },
  set token(token) { sessionStorage.setItem('parley-token', token); },
  /** Called when the server no longer takes the token. */
  onRefused() {},
};

/** Nothing is retried unasked, so that a person sees at once what has failed. */
export const connect = () => new Connection({ url: location.origin, token: session.token || 'none', retrySeconds: 0 }, keepDigits);

/** @param {unknown} error @returns {never} */
export function refused(error) {
  if (codeOf(error) === 'AUTHENTICATION_FAILED') session.onRefused();
  throw error;
}

/** @type {<T>(text: string, variables?: Variables) => Promise<T>} */
export const query = (text, variables) => connect().query(text, variables).catch(refused);

/** @type {<T>(name: string, input: Variables, selection?: string) => Promise<T>} */
export const mutate = (name, input, selection) => connect().mutate(name, input, selection).catch(refused);
