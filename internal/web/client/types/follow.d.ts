/**
 * @param {Connection} connection
 * @param {{projectId: string, conversationId: string}} ids
 * @param {{first?: number, after?: string, last?: number, before?: string}} range
 * @param {AbortSignal} [signal]
 * @param {Also} [also]
 */
export function read(connection: Connection, ids: {
    projectId: string;
    conversationId: string;
}, range: {
    first?: number;
    after?: string;
    last?: number;
    before?: string;
}, signal?: AbortSignal, also?: Also): Promise<{
    startCursor: string | null;
    endCursor: string | null;
    hasNextPage: boolean;
    hasPreviousPage: boolean;
    eventCursor: string;
    conversation: {
        id: string;
        title: string;
        status: "ACTIVE" | "CLOSED";
        handler: "ASSISTANT" | "TEAM";
        waitingSince: string | null;
        contact: import("./shapes.js").Participant | null;
        bot: import("./shapes.js").Participant | null;
        channel: string;
        metadata: import("./shapes.js").Metadata | null;
        createdAt: string;
        updatedAt: string;
    };
    openReply: string | undefined;
    messages: Message[];
}>;
/**
 * Calls show with each new view until the signal aborts.
 * @param {Connection} connection
 * @param {{projectId: string, conversationId: string}} ids
 * @param {(view: View) => void} show
 * @param {{size: number, signal?: AbortSignal, also?: Also}} options
 */
export function follow(connection: Connection, ids: {
    projectId: string;
    conversationId: string;
}, show: (view: View) => void, { size, signal, also }: {
    size: number;
    signal?: AbortSignal;
    also?: Also;
}): Promise<void>;
export type View = {
    conversation: Conversation;
    /**
     * Oldest first, without the retracted ones.
     */
    messages: Message[];
    /**
     * The reply that is being written. It goes in the very view in which its message comes.
     */
    reply: Reply | null;
    /**
     * False while the client is reconnecting.
     */
    live: boolean;
};
export type Window = {
    nodes: Message[];
    pageInfo: {
        startCursor: string | null;
        endCursor: string | null;
        hasNextPage: boolean;
        hasPreviousPage: boolean;
    };
};
export type Read = {
    eventCursor: string;
    conversation: Conversation & {
        reply: {
            id: string;
        } | null;
        window: Window;
    };
};
/**
 * Further fields to read.
 */
export type Also = {
    conversation?: string;
    message?: string;
};
import type { Connection } from './connection.js';
import type { Message } from './shapes.js';
import type { Conversation } from './shapes.js';
import type { Reply } from './subscribe.js';
