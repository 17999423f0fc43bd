import { session } from './api.js';

/**
 * Follows a project's events. After a drop it connects again and goes on behind the last one.
 * @param {string} projectId
 * @param {string} after
 * @param {object} on
 * @param {(conversationId: string) => void} on.event
 * @param {(live: boolean) => void} on.connection
 * @param {() => void} on.lost the place in the log, or the project itself
 * @returns {() => void} stops following
 */
export function follow(projectId, after, on) {
  /** @type {WebSocket} */
  let socket;
  /** @type {ReturnType<typeof setTimeout> | undefined} */
  let timer;
  let failures = 0;
  let heard = true;
  /** @type {(message: object) => void} */
  const send = (message) => socket.send(JSON.stringify(message));

  function drop() {
    socket.onopen = socket.onmessage = socket.onclose = null;
    socket.close();
    clearTimeout(timer);
  }

  function retry() {
    drop();
    on.connection(false);
    timer = setTimeout(connect, Math.min(300 * 2 ** failures++, 8000) * (0.75 + Math.random() / 2));
  }

  /** A connection can die without a word, as when a laptop sleeps. */
  function probe() {
    if (!heard || socket.readyState !== WebSocket.OPEN) return retry();
    heard = false;
    send({ type: 'ping' });
    timer = setTimeout(probe, 15_000);
  }

  /** @param {{type: string, payload: {data: {events: {cursor: string, conversationId: string}}} & import('./api.js').GraphQLError[]}} message */
  function receive({ type, payload }) {
    heard = true;
    if (type === 'connection_ack') {
      const query = 'subscription($projectId: ID!, $after: String) { events(projectId: $projectId, after: $after) { cursor conversationId } }';
      send({ type: 'subscribe', id: 'events', payload: { query, variables: { projectId, after } } });
      on.connection(true);
    } else if (type === 'next') {
      after = payload.data.events.cursor;
      on.event(payload.data.events.conversationId);
    } else if (type === 'pong') {
      failures = 0;
    } else if (type === 'error' && ['RELOAD_REQUIRED', 'NOT_FOUND_PROJECT', 'AUTHENTICATION_FAILED'].includes(payload[0].extensions?.code ?? '')) {
      drop();
      on.lost();
    } else if (type === 'error') {
      retry();
    }
  }

  function connect() {
    socket = new WebSocket(`${location.origin.replace('http', 'ws')}/graphql`, 'graphql-transport-ws');
    socket.onopen = () => send({ type: 'connection_init', payload: { Authorization: `Bearer ${session.token}` } });
    socket.onmessage = (message) => receive(JSON.parse(message.data));
    socket.onclose = ({ code }) => (code === 4403 ? session.onRefused() : retry());
    heard = true;
    timer = setTimeout(probe, 15_000);
  }

  connect();
  return drop;
}
