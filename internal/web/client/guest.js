// Tokens for people whom no backend vouches for.
import { Connection } from './connection.js';

class Anonymous extends Connection {
  /** @type {Connection['authorized']} */
  authorized(attempt) { return attempt(''); }
}

/**
 * Trades a publishable key for a guest's token. It works only in a page on one of the project's widget origins.
 * @param {{url: string, publishableKey: string, previousToken?: string, retrySeconds?: number}} options With
 *   `previousToken`, the token is for the same guest again.
 * @returns {Promise<{token: string, expiresAt: string, projectId: string, contactId: string}>}
 */
export const guestToken = ({ url, retrySeconds, ...input }) => new Anonymous({ url, retrySeconds, token: 'none' })
  .mutate('createGuestToken', input, 'token expiresAt projectId contactId');
