// Calls to the GraphQL API, and the shapes of what it answers.
import { codeOf, Connection } from '../../client/connection.js';

/**
 * @import { Variables } from '../../client/connection.js'
 * @import * as shapes from '../../client/shapes.js'
 * @import { Tree } from '../../shared/markdown.js'
 * @typedef {shapes.Message & {formatted: Tree | null, redactedAt: string | null, feedback: 'LIKE' | 'DISLIKE' | null}} Message
 * @typedef {{id: string, type: string, occurredAt: string, actor: {kind: string, subject: string | null}, changes: string[] | null,
 *   closure: {reason: string | null} | null, changedMessage: Message | null}} Event
 * @typedef {{assignee: string | null, labels: string[], priority: string | null, snoozedUntil: string | null, unreadCount: number}} Sorting
 * @typedef {shapes.Conversation & Sorting} Conversation
 */
/**
 * @template T
 * @typedef {{nodes: T[], totalElements: number, totalPages: number, pageInfo: {hasNextPage: boolean, endCursor: string | null}}} Page
 */

export const SORTING = 'assignee labels priority snoozedUntil unreadCount';

const { rawJSON } = /** @type {{rawJSON?: (text: string) => object}} */ (JSON);

/**
 * Keeps a number in metadata as it was written, where a double would change it and the browser allows.
 * @param {string} _key
 * @param {unknown} value
 * @param {{source: string}} [written]
 */
export const keepDigits = (_key, value, written) => (
  typeof value === 'number' && rawJSON && written && written.source !== String(value) ? rawJSON(written.source) : value);

const TOKEN = 'parley-token';

export const session = {
  get token() { return sessionStorage.getItem(TOKEN) ?? localStorage.getItem(TOKEN) ?? ''; },
  /** @param {string} token @param {boolean} [stay] keeps it for other tabs, and after this one is closed */
  begin(token, stay) {
    sessionStorage.removeItem(TOKEN);
    (stay ? localStorage : sessionStorage).setItem(TOKEN, token);
  },
  end() {
    if (localStorage.getItem(TOKEN) === session.token) localStorage.removeItem(TOKEN);
    sessionStorage.removeItem(TOKEN);
  },
  /** Called when the server no longer takes the token. */
  onRefused() {},
};

/** Who the token says is signed in. It only decides what is shown; the server checks for itself. */
export function me() {
  try {
    const bytes = Uint8Array.from(atob(session.token.split('.')[1].replaceAll('-', '+').replaceAll('_', '/')), (c) => c.charCodeAt(0));
    /** @type {{sub: string, parleyRole?: string, displayName?: string}} */
    const { sub, parleyRole, displayName } = JSON.parse(new TextDecoder().decode(bytes));
    return { subject: sub, name: (parleyRole && displayName) || sub, role: parleyRole ?? 'owner' };
  } catch {
    return { subject: '', name: 'API key', role: 'key' };
  }
}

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

/** What a contact is called. A guest's id is long and random, so its start must do. @param {shapes.Participant | null} contact */
export const nameOfContact = (contact) => contact?.name || contact?.externalId.replace(/^guest-([a-z2-7]{4})[a-z2-7]{22}$/, 'Guest $1');
