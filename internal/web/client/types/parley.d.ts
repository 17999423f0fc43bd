export { ParleyError } from "./connection.js";
export { guestToken } from "./guest.js";
/** One project, as one caller sees it. Every method tries again while Parley is unreachable, and stores nothing twice. */
export class Parley {
    /** @param {Options} options */
    constructor(options: Options);
    /**
     * Returns a page of conversations, the most recently updated first. To get the next page, pass `next` as `after`.
     * @param {{status?: 'ACTIVE' | 'CLOSED', size?: number, after?: string}} [options]
     * @returns {Promise<{conversations: Conversation[], next: string | undefined}>}
     */
    list(options?: {
        status?: "ACTIVE" | "CLOSED";
        size?: number;
        after?: string;
    }): Promise<{
        conversations: Conversation[];
        next: string | undefined;
    }>;
    /**
     * Returns a conversation with its newest messages, oldest first and without the retracted ones. To get the messages
     * before them, pass `earlier` as `before`.
     * @param {string} conversationId
     * @param {{size?: number, before?: string}} [options]
     * @returns {Promise<{conversation: Conversation, messages: Message[], earlier: string | undefined}>}
     */
    read(conversationId: string, { size, before }?: {
        size?: number;
        before?: string;
    }): Promise<{
        conversation: Conversation;
        messages: Message[];
        earlier: string | undefined;
    }>;
    /**
     * Starts a conversation. `key` is the idempotency key, which is random unless you give one.
     * @param {{message?: MessageInput, title?: string, contact?: ParticipantInput, bot?: ParticipantInput, channel?: string,
     *   metadata?: Metadata, privateKeys?: string[], key?: string}} [options]
     */
    start({ message, key, ...input }?: {
        message?: MessageInput;
        title?: string;
        contact?: ParticipantInput;
        bot?: ParticipantInput;
        channel?: string;
        metadata?: Metadata;
        privateKeys?: string[];
        key?: string;
    }): Promise<import("./shapes.js").Conversation>;
    /**
     * Sends a message. Messages to one conversation are stored in the order of the calls.
     * @param {string} conversationId
     * @param {MessageInput} message
     * @param {{key?: string}} [options] The idempotency key, which is random unless you give one.
     * @returns {Promise<Message>}
     */
    send(conversationId: string, message: MessageInput, { key }?: {
        key?: string;
    }): Promise<Message>;
    /**
     * Uploads a file, and returns the id to give among a message's `attachmentIds`. It is not tried again.
     * @param {string} conversationId
     * @param {Blob} file
     * @param {import('./upload.js').UploadOptions} [options]
     */
    upload(conversationId: string, file: Blob, options?: import("./upload.js").UploadOptions): Promise<string>;
    /**
     * Calls show with the conversation, its messages and its growing reply, at once and after every change. It reconnects
     * by itself. The promise resolves when the signal aborts, and rejects if following has become impossible.
     * @param {string} conversationId
     * @param {(view: View) => void} show
     * @param {{size?: number, signal?: AbortSignal}} [options] `size` is how many messages to begin with.
     */
    follow(conversationId: string, show: (view: View) => void, { size, signal }?: {
        size?: number;
        signal?: AbortSignal;
    }): Promise<void>;
    /**
     * Stops the reply that is being written, and reports whether there was one.
     * @param {string} conversationId
     */
    stop(conversationId: string): Promise<boolean>;
    /**
     * Gives the conversation to the team, or back to the assistant.
     * @param {string} conversationId
     * @param {'TEAM' | 'ASSISTANT'} [to]
     */
    handOver(conversationId: string, to?: "TEAM" | "ASSISTANT"): Promise<import("./shapes.js").Conversation>;
    /**
     * Retracts a message and all after it. If that takes an answer away, a worker answers again.
     * @param {string} conversationId
     * @param {string} fromMessageId
     */
    retract(conversationId: string, fromMessageId: string): Promise<import("./shapes.js").Conversation>;
    /**
     * Closes the conversation, unless it is closed already.
     * @param {string} conversationId
     * @param {{reason?: string, closingMessage?: string, metadata?: Metadata}} [options]
     */
    close(conversationId: string, options?: {
        reason?: string;
        closingMessage?: string;
        metadata?: Metadata;
    }): Promise<import("./shapes.js").Conversation>;
    /**
     * Returns a visitor token for a contact. It needs an API key, so call it from your backend.
     * @param {string} contactId
     * @param {{ttlSeconds?: number}} [options]
     */
    visitorToken(contactId: string, options?: {
        ttlSeconds?: number;
    }): Promise<string>;
    /**
     * Answers the project's questions until the signal in the options aborts. It needs an API key. The promise rejects if
     * working has become impossible, as with a revoked key.
     * @param {Generate} generate
     * @param {WorkerOptions} [options]
     */
    answer(generate: Generate, options?: WorkerOptions): Promise<void>;
    /**
     * Runs any GraphQL operation once, with no retry, and returns its data.
     * @template T
     * @param {string} query
     * @param {Record<string, unknown>} [variables]
     * @returns {Promise<T>}
     */
    graphql<T>(query: string, variables?: Record<string, unknown>): Promise<T>;
    #private;
}
export function toPrompt(messages: Message[]): ({
    role: "user";
    content: string;
} | {
    role: "assistant";
    content: string;
})[];
export type Conversation = import("./shapes.js").Conversation;
export type Message = import("./shapes.js").Message;
export type Metadata = import("./shapes.js").Metadata;
export type Reply = import("./subscribe.js").Reply;
export type View = import("./follow.js").View;
export type Generate = import("./worker.js").Generate;
export type WorkerOptions = import("./worker.js").WorkerOptions;
export type Options = import("./connection.js").ConnectionOptions & {
    projectId: string | number;
};
export type MessageInput = string | {
    content: string;
    role?: import("./shapes.js").Role;
    metadata?: Metadata;
    privateKeys?: string[];
    attachmentIds?: string[];
};
export type ParticipantInput = {
    externalId: string;
    name?: string;
};
