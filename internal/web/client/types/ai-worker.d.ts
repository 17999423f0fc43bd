/**
 * Turns what toUIMessageStream gives into a reply for Parley's `answer`. The text becomes the message's content. Tool calls,
 * sources and data parts go to the followers as they come, and into the message's metadata under the key `uiChunks`.
 * Reasoning, files, transient data and preliminary tool results are left out.
 * @param {ReadableStream<UIMessageChunk>} stream
 * @param {{hidden?: boolean}} [options] With `hidden` the visitor gets only the text, and `uiChunks` is a private key.
 * @returns {AsyncGenerator<string | Extra, import('./worker.js').Ending>}
 */
export function fromUIMessageStream(stream: ReadableStream<UIMessageChunk>, { hidden }?: {
    hidden?: boolean;
}): AsyncGenerator<string | Extra, import("./worker.js").Ending>;
import type { UIMessageChunk } from 'ai';
import type { Extra } from './ai-messages.js';
