/**
 * Pairs each message that a chat shows with its id there.
 * @param {Message[]} messages
 */
export function withUIIds(messages: Message[]): {
    id: string;
    message: Message;
}[];
export function answerId(question: Message | undefined, place: number): string;
export function isAnswer({ role }: Message): boolean;
export function extrasIn(list: unknown): Extra[];
export function metadataOf({ role, author }: Pick<Message, "role" | "author">): {
    agent: {
        name: string | null;
    };
} | undefined;
/** Turns a growing answer into chunks, each only once. */
export class Chunker {
    /** @param {(chunk: UIMessageChunk) => void} emit */
    constructor(emit: (chunk: UIMessageChunk) => void);
    text: string;
    emit: (chunk: UIMessageChunk) => void;
    /** @param {string} text all so far @param {Extra[]} extras all so far */
    advance(text: string, extras: Extra[]): void;
    endText(): void;
    #private;
}
export function toUIMessages(messages: Message[]): UIMessage[];
/**
 * What an answer has beside its text, and the length of the text before it.
 */
export type Extra = {
    at: number;
    chunk: UIMessageChunk;
};
import type { Message } from './shapes.js';
import type { UIMessageChunk } from 'ai';
import type { UIMessage } from 'ai';
