import { ApolloClient, ApolloLink, CombinedGraphQLErrors, gql, HttpLink, InMemoryCache } from '@apollo/client';
import { GraphQLWsLink } from '@apollo/client/link/subscriptions';
import { createClient } from 'graphql-ws';

/** @import { TypedDocumentNode } from '@apollo/client' */
/** @import * as Types from './__generated__/types.js' */

/**
 * Returns an Apollo client that sends subscriptions over a WebSocket, and everything else over HTTP.
 * @param {string} url of /graphql
 * @param {string} token
 */
export async function connect(url, token) {
  const headers = { Authorization: `Bearer ${token}` };
  // graphql-ws would resubscribe with the original cursor, so its retries are off and `follow` reconnects.
  const sockets = createClient({ url: url.replace('http', 'ws'), connectionParams: headers, retryAttempts: 0 });
  return new ApolloClient({
    cache: new InMemoryCache({ possibleTypes: await possibleTypes(url) }),
    link: ApolloLink.split((op) => op.operationType === 'subscription', new GraphQLWsLink(sockets), new HttpLink({ uri: url, headers })),
  });
}

/**
 * Asks which types are a UserError. Without this list Apollo drops the fields of `... on UserError { code message }`.
 * @param {string} url
 */
async function possibleTypes(url) {
  const response = await fetch(`${url}?${new URLSearchParams({ query: '{ __type(name: "UserError") { possibleTypes { name } } }' })}`);
  /** @type {{data: {__type: {possibleTypes: {name: string}[]}}}} */
  const { data } = await response.json();
  return { UserError: data.__type.possibleTypes.map(({ name }) => name) };
}

/** @type {TypedDocumentNode<Types.ListQuery, Types.ListQueryVariables>} */
export const LIST = gql`
  query List($projectId: ID!, $after: String, $size: Int) {
    project(id: $projectId) {
      id
      eventCursor
      conversations(after: $after, size: $size) {
        nodes { id title status }
        pageInfo { hasNextPage endCursor }
      }
    }
  }`;

/** @type {TypedDocumentNode<Types.CloseMutation, Types.CloseMutationVariables>} */
export const CLOSE = gql`
  mutation Close($input: CloseConversationInput!) {
    closeConversation(input: $input) {
      ... on CloseConversationSuccess { conversation { id status } }
      ... on ValidationError { fields { field message } }
      ... on UserError { code message }
    }
  }`;

/** @type {TypedDocumentNode<Types.EventsSubscription, Types.EventsSubscriptionVariables>} */
const EVENTS = gql`
  subscription Events($projectId: ID!, $after: String) {
    events(projectId: $projectId, after: $after) { cursor type conversation { id title status } }
  }`;

/**
 * Calls onEvent once for each event after the cursor, across dropped connections. Returns a function that stops it.
 * @param {ApolloClient} client
 * @param {{projectId: string, after: string}} from
 * @param {(event: Types.EventsSubscription['events']) => void} onEvent
 * @param {(code: unknown) => void} onEnd is told of RELOAD_REQUIRED and of what else no retry can mend
 */
export function follow(client, { projectId, after }, onEvent, onEnd) {
  let stop = () => {};
  const subscribe = () => {
    const subscription = client.subscribe({ query: EVENTS, variables: { projectId, after } }).subscribe(({ data, error }) => {
      const refusal = CombinedGraphQLErrors.is(error) ? error.errors[0].extensions : undefined;
      if (data) {
        after = data.events.cursor;
        onEvent(data.events);
      } else if (refusal && !refusal.retryAfter) {
        onEnd(refusal.code);
      } else if (error?.message.includes('AUTHENTICATION_FAILED')) { // the reason for which the socket was closed
        onEnd('AUTHENTICATION_FAILED');
      } else {
        const timer = setTimeout(subscribe, 500 + Math.random() * 1000);
        stop = () => clearTimeout(timer);
      }
    });
    stop = () => subscription.unsubscribe();
  };
  subscribe();
  return () => stop();
}
