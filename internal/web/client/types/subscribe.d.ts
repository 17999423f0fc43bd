/**
 * Subscribes, and subscribes again after each drop. It resolves when the signal aborts, and rejects with an error that
 * trying again cannot mend.
 * @template T
 * @param {Connection} connection
 * @param {string} query
 * @param {Variables} variables read anew for each connection
 * @param {{signal: AbortSignal, data: (data: T) => void, connection?: (live: boolean) => void}} on
 */
export function subscribe<T>(connection: Connection, query: string, variables: Variables, on: {
    signal: AbortSignal;
    data: (data: T) => void;
    connection?: (live: boolean) => void;
}): Promise<void>;
/**
 * Follows events from a cursor on, and misses none.
 * @template T
 * @param {Connection} connection
 * @param {{projectId: string, conversationId?: string, after: string}} from
 * @param {string} fields of each event
 * @param {{signal: AbortSignal, event: (event: T) => void, connection?: (live: boolean) => void}} on
 */
export function followEvents<T>(connection: Connection, from: {
    projectId: string;
    conversationId?: string;
    after: string;
}, fields: string, on: {
    signal: AbortSignal;
    event: (event: T) => void;
    connection?: (live: boolean) => void;
}): Promise<void>;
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
export function followReplies(connection: Connection, ids: {
    projectId: string;
    conversationId: string;
}, on: {
    signal: AbortSignal;
    reply: (reply: Reply) => void;
}): Promise<void>;
/**
 * A reply as far as it has come.
 */
export type Reply = {
    id: string;
    status: "STREAMING" | "FINISHED" | "STOPPED" | "FAILED";
    text: string;
    data: Record<string, unknown>[];
    messageId: string | null;
};
/**
 * One connection. It runs until it fails, or the signal aborts.
 */
export type Attempt = {
    endpoint: string;
    authorization: string;
    operation: {
        query: string;
        variables: Variables;
    };
    signal: AbortSignal;
    opened: () => void;
    received: (data: object) => void;
};
import type { Connection } from './connection.js';
import type { Variables } from './connection.js';
