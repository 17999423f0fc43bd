/**
 * @import { UIMessageChunk } from 'ai'
 * @import { Extra } from './ai-messages.js'
 */

/** Metadata holds 64 KiB. The rest is for the stand-ins of what did not fit. */
const ROOM = 48_000;
const RESERVE = 16_000;
const OMITTED = 'This was too large to keep.';

/** @param {object} value */
const bytes = (value) => new TextEncoder().encode(JSON.stringify(value)).length + 1;

/** @param {UIMessageChunk} chunk */
function lasts(chunk) {
  if (chunk.type === 'tool-output-available') return !chunk.preliminary;
  return !('transient' in chunk && chunk.transient) && /^(tool-(input-(available|error)|output-error)|source-|data-)/.test(chunk.type);
}

/**
 * Turns what toUIMessageStream gives into a reply for Parley's `answer`. The text becomes the message's content. Tool calls,
 * sources and data parts go to the followers as they come, and into the message's metadata under the key `uiChunks`.
 * Reasoning, files, transient data and preliminary tool results are left out.
 * @param {ReadableStream<UIMessageChunk>} stream
 * @param {{hidden?: boolean}} [options] With `hidden` the visitor gets only the text, and `uiChunks` is a private key.
 * @returns {AsyncGenerator<string | Extra, import('./worker.js').Ending>}
 */
export async function* fromUIMessageStream(stream, { hidden = false } = {}) {
  /** @type {Extra[]} */
  const uiChunks = [];
  const reader = stream.getReader();
  let [at, room, gap] = [0, ROOM, ''];
  try {
    for (let read = await reader.read(); !read.done; read = await reader.read()) {
      const chunk = read.value;
      if (chunk.type === 'error') throw new Error(chunk.errorText);
      if (chunk.type === 'abort') throw new Error('The model was aborted before the end of its answer');
      if (chunk.type === 'text-start' && at > 0) gap = '\n\n';
      if (chunk.type === 'text-delta' && chunk.delta) {
        yield gap + chunk.delta;
        [at, gap] = [at + gap.length + chunk.delta.length, ''];
      } else if (lasts(chunk)) {
        const extra = { at, chunk };
        if (bytes(extra) > room && 'toolCallId' in chunk) extra.chunk = { ...chunk, ...('output' in chunk ? { output: OMITTED } : { input: OMITTED }) };
        const orphan = chunk.type.startsWith('tool-output') && !uiChunks.some((kept) => callOf(kept.chunk) === callOf(chunk));
        if (orphan || bytes(extra) > room + (callOf(chunk) ? RESERVE : 0)) continue;
        uiChunks.push(extra);
        room -= bytes(extra);
        if (!hidden) yield extra;
      }
    }
  } finally {
    reader.cancel().catch(() => {}); // it has failed already
  }
  return uiChunks.length === 0 ? {} : { metadata: { uiChunks }, privateKeys: hidden ? ['uiChunks'] : [] };
}

/** @param {UIMessageChunk} chunk */
const callOf = (chunk) => ('toolCallId' in chunk ? chunk.toolCallId : '');
