/**
 * @param {Connection} connection
 * @param {string} projectId
 * @param {Generate} generate
 * @param {WorkerOptions} options
 */
export function work(connection: Connection, projectId: string, generate: Generate, options: WorkerOptions): Promise<void>;
export type Ending = {
    metadata?: Metadata;
    privateKeys?: string[];
};
/**
 * Yields the reply's text piece by piece, and any object as data for the followers. It may return an Ending.
 */
export type Generate = (messages: Message[], signal: AbortSignal, conversation: Conversation) => AsyncIterable<string | Metadata, Ending | void>;
export type WorkerOptions = {
    /**
     * How many replies to write at once. The default is 10.
     */
    concurrency?: number | undefined;
    /**
     * How many of the newest messages to read, up to 1,000. The default is 100.
     */
    history?: number | undefined;
    /**
     * Answer only this bot's conversations.
     */
    botId?: string | undefined;
    /**
     * How soon another worker takes over if this one dies. The default is 30.
     */
    leaseSeconds?: number | undefined;
    /**
     * Pass over questions that are older. The default is 3,600.
     */
    maxWaitSeconds?: number | undefined;
    /**
     * Ends the worker, once its replies are finished.
     */
    signal?: AbortSignal | undefined;
    /**
     * Is told of each failure that the worker survives. The default is console.error.
     */
    onError?: ((error: unknown) => void) | undefined;
};
export type Claim = {
    id: string;
    status: string;
    inReplyTo: Message;
    conversation: Conversation & {
        window: {
            nodes: Message[];
        };
    };
};
import type { Connection } from './connection.js';
import type { Metadata } from './shapes.js';
import type { Message } from './shapes.js';
import type { Conversation } from './shapes.js';
