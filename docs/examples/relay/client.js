import relay from 'relay-runtime';
import chatQuery from './__generated__/queriesChatQuery.graphql.ts';
import listQuery from './__generated__/queriesListQuery.graphql.ts';

/** @import { ConcreteRequest, Variables } from 'relay-runtime' */

/**
 * Returns a Relay environment for Parley.
 * @param {string} url of /graphql
 * @param {string} token
 */
export function connect(url, token) {
  // Relay expects an id to be unique among all types, but conversation 1 and message 1 are different things.
  /** @type {(value: {id?: unknown}, typeName: string) => string | undefined} */
  const getDataID = (value, typeName) => (value.id ? `${typeName}:${value.id}` : undefined);
  return new relay.Environment({
    getDataID,
    store: new relay.Store(new relay.RecordSource()),
    network: relay.Network.create(async ({ text }, variables) => {
      const headers = { 'Content-Type': 'application/json', Authorization: `Bearer ${token}` };
      const response = await fetch(url, { method: 'POST', headers, body: JSON.stringify({ query: text, variables }) });
      return response.json();
    }),
  });
}

/**
 * Loads one more page. Because of `@connection`, the result holds all the pages that have been loaded so far.
 * @param {ConcreteRequest} query
 */
const pager = (query) => (/** @type {relay.Environment} */ environment, /** @type {Variables} */ variables) => (
  relay.fetchQuery(environment, query, variables).toPromise());

/** Pass the last result's `pageInfo.endCursor` as `after`. */
export const loadConversations = pager(listQuery);

/** Pass the last result's `pageInfo.startCursor` as `before`. */
export const loadEarlierMessages = pager(chatQuery);
