/**
 * @import { ChatTransport, UIMessage, UIMessageChunk } from 'ai'
 * @import { Message, Parley, View } from './parley.js'
 */
/**
 * Lets useChat work on Parley. The chat's `id` is the id of a conversation.
 * @implements {ChatTransport<UIMessage>}
 */
export class ParleyChatTransport implements ChatTransport {
    /** @param {Parley} parley */
    constructor(parley: Parley);
    resumeStreamIsReplay: boolean;
    /**
     * Returns a conversation's newest messages, for the `messages` of useChat.
     * @param {string} chatId
     */
    history(chatId: string): Promise<UIMessage<any, import("ai").UIDataTypes, import("ai").UITools>[]>;
    /**
     * Stops the reply. The chat then ends with exactly the text that is stored. The `stop` of useChat only stops listening,
     * because the SDK gives the same signal when a page is left.
     * @param {string} chatId
     */
    stop(chatId: string): Promise<void>;
    /** @param {Parameters<ChatTransport<UIMessage>['sendMessages']>[0]} options */
    sendMessages({ chatId, trigger, messageId, messages, abortSignal }: Parameters<ChatTransport<UIMessage>["sendMessages"]>[0]): Promise<ReadableStream<UIMessageChunk>>;
    /**
     * Replays the answers to the last question from their start, even if they have ended. The page may hold a part of them.
     * @param {Parameters<ChatTransport<UIMessage>['reconnectToStream']>[0]} options
     */
    reconnectToStream({ chatId, abortSignal }: Parameters<ChatTransport<UIMessage>["reconnectToStream"]>[0]): Promise<ReadableStream<UIMessageChunk> | null>;
    #private;
}
import type { ChatTransport } from 'ai';
import type { UIMessage } from 'ai';
import type { UIMessageChunk } from 'ai';
import type { Parley } from './parley.js';
