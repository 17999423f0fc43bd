// Subscriptions that come back by themselves. Each has a connection of its own.
import { codeOf, ParleyError, refusal, unreachable } from './connection.js';
import { backoff, sleep } from './wait.js';

/**
 * @import { Connection, GraphQLError, Variables } from './connection.js'
 *
 * @typedef {object} Attempt One connection. It runs until it fails, or the signal aborts.
 * @property {string} endpoint
 * @property {string} authorization
 * @property {{query: string, variables: Variables}} operation
 * @property {AbortSignal} signal
 * @property {() => void} opened
 * @property {(data: object) => void} received
 */

/** A connection can die without a word, as when a laptop sleeps. One that says nothing for twice this long is dropped. */
const PROBE = 20_000;

/** @param {Attempt} attempt @returns {Promise<void>} */
function overWebSocket({ endpoint, authorization, operation, signal, opened, received }) {
  const socket = new WebSocket(endpoint.replace(/^http/, 'ws'), 'graphql-transport-ws');
  /** @type {(message: object) => void} */
  const send = (message) => socket.send(JSON.stringify(message));
  return new Promise((resolve, reject) => {
    let heard = true;
    const probes = setInterval(() => {
      if (!heard || socket.readyState !== WebSocket.OPEN) return end(unreachable());
      heard = false;
      send({ type: 'ping' });
    }, PROBE);
    const aborted = () => end();
    /** @param {unknown} [error] */
    function end(error) {
      clearInterval(probes);
      signal.removeEventListener('abort', aborted);
      socket.onopen = socket.onmessage = socket.onclose = socket.onerror = null;
      socket.close();
      if (error) reject(error);
      else resolve();
    }
    signal.addEventListener('abort', aborted);
    socket.onopen = () => send({ type: 'connection_init', payload: { Authorization: authorization } });
    socket.onerror = () => end(unreachable());
    socket.onclose = ({ code, reason }) => end(code === 4403 ? new ParleyError(reason, 'AUTHENTICATION_FAILED') : unreachable());
    socket.onmessage = ({ data }) => {
      /** @type {{type: string, payload: {data: object} & GraphQLError[]}} */
      const { type, payload } = JSON.parse(data);
      heard = true;
      if (type === 'connection_ack') {
        send({ type: 'subscribe', id: '1', payload: operation });
        opened();
      } else if (type === 'next') {
        received(payload.data);
      } else if (type === 'error') {
        end(refusal(payload));
      }
    };
  });
}

/** For Node 20, which has no WebSocket. A browser would soon run out of connections this way. @param {Attempt} attempt */
async function overEvents({ endpoint, authorization, operation, signal, opened, received }) {
  const ended = new AbortController();
  const abort = () => ended.abort();
  let watch = setTimeout(abort, 2 * PROBE);
  signal.addEventListener('abort', abort);
  try {
    const headers = { 'Content-Type': 'application/json', Accept: 'text/event-stream', Authorization: authorization };
    const response = await fetch(endpoint, { method: 'POST', headers, body: JSON.stringify(operation), signal: ended.signal });
    if (!response.ok || !response.body) throw refusal((await response.json()).errors);
    opened();
    const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
    for (let rest = '', read = await reader.read(); !read.done; read = await reader.read()) {
      clearTimeout(watch);
      watch = setTimeout(abort, 2 * PROBE);
      const lines = (rest + read.value).split('\n');
      rest = lines.pop() ?? '';
      for (const line of lines.filter((text) => text.startsWith('data: '))) {
        const { data, errors } = JSON.parse(line.slice('data: '.length));
        if (!data) throw refusal(errors);
        received(data);
      }
    }
    throw unreachable();
  } catch (error) {
    if (!signal.aborted) throw error instanceof ParleyError ? error : unreachable(error);
  } finally {
    clearTimeout(watch);
    signal.removeEventListener('abort', abort);
    abort();
  }
}

/**
 * Subscribes, and subscribes again after each drop. It resolves when the signal aborts, and rejects with an error that
 * trying again cannot mend.
 * @template T
 * @param {Connection} connection
 * @param {string} query
 * @param {Variables} variables read anew for each connection
 * @param {{signal: AbortSignal, data: (data: T) => void, connection?: (live: boolean) => void}} on
 */
export async function subscribe(connection, query, variables, on) {
  const connect = typeof WebSocket === 'undefined' ? overEvents : overWebSocket;
  for (let failures = 0; !on.signal.aborted; failures++) {
    let openedAt = Infinity;
    try {
      await connection.authorized(async (authorization) => on.signal.aborted || connect({
        endpoint: connection.endpoint, authorization, operation: { query, variables }, signal: on.signal,
        opened() {
          openedAt = Date.now();
          on.connection?.(true);
        },
        received: (data) => on.data(/** @type {T} */ (data)),
      }));
    } catch (error) {
      // A renewed token that worked has merely expired in its turn, and another tab may give up its subscriptions.
      const expired = codeOf(error) === 'AUTHENTICATION_FAILED' && openedAt < Infinity;
      if (!(error instanceof ParleyError) || (error.retryAfter === undefined && !expired && error.code !== 'TOO_MANY_SUBSCRIPTIONS')) throw error;
      if (Date.now() - openedAt > 2000) failures = 0;
      on.connection?.(false);
      await sleep(Math.max((error.retryAfter ?? 0) * 1000, backoff(failures)), on.signal);
    }
  }
}

/**
 * Follows events from a cursor on, and misses none.
 * @template T
 * @param {Connection} connection
 * @param {{projectId: string, conversationId?: string, after: string}} from
 * @param {string} fields of each event
 * @param {{signal: AbortSignal, event: (event: T) => void, connection?: (live: boolean) => void}} on
 */
export function followEvents(connection, from, fields, on) {
  const variables = { ...from };
  return subscribe(connection, `subscription($projectId: ID!, $conversationId: ID, $after: String) {
    events(projectId: $projectId, conversationId: $conversationId, after: $after) { cursor ${fields} } }`, variables, {
    ...on,
    /** @param {{events: T & {cursor: string}}} data */
    data({ events: event }) {
      variables.after = event.cursor;
      on.event(event);
    },
  });
}

/**
 * @typedef {object} Reply A reply as far as it has come.
 * @property {string} id
 * @property {'STREAMING' | 'FINISHED' | 'STOPPED' | 'FAILED'} status
 * @property {string} text
 * @property {Record<string, unknown>[]} data
 * @property {string | null} messageId
 */

/**
 * Follows a conversation's replies, and gives each as a whole whenever it grows or ends.
 * @param {Connection} connection
 * @param {{projectId: string, conversationId: string}} ids
 * @param {{signal: AbortSignal, reply: (reply: Reply) => void}} on
 */
export function followReplies(connection, ids, on) {
  /** @type {Reply} */
  let reply;
  return subscribe(connection, `subscription($projectId: ID!, $conversationId: ID!) {
    replies(projectId: $projectId, conversationId: $conversationId) { id: replyId status fromStart text data messageId } }`, ids, {
    signal: on.signal,
    /** @param {{replies: Reply & {fromStart: boolean}}} data */
    data({ replies: { fromStart, ...update } }) {
      reply = fromStart ? update : { ...update, text: reply.text + update.text, data: [...reply.data, ...update.data] };
      on.reply(reply);
    },
  });
}
