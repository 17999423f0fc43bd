import { answerId, Chunker, extrasIn, isAnswer, metadataOf, toUIMessages, withUIIds } from './ai-messages.js';
import { awaitsAssistant } from './shapes.js';

/**
 * @import { ChatTransport, UIMessage, UIMessageChunk } from 'ai'
 * @import { Message, Parley, View } from './parley.js'
 */

/**
 * Lets useChat work on Parley. The chat's `id` is the id of a conversation.
 * @implements {ChatTransport<UIMessage>}
 */
export class ParleyChatTransport {
  resumeStreamIsReplay = true;
  #parley;
  /** The chats whose stop came before a worker did. @type {Set<string>} */
  #stopping = new Set();

  /** @param {Parley} parley */
  constructor(parley) { this.#parley = parley; }

  /**
   * Returns a conversation's newest messages, for the `messages` of useChat.
   * @param {string} chatId
   */
  async history(chatId) { return toUIMessages((await this.#parley.read(chatId)).messages); }

  /**
   * Stops the reply. The chat then ends with exactly the text that is stored. The `stop` of useChat only stops listening,
   * because the SDK gives the same signal when a page is left.
   * @param {string} chatId
   */
  async stop(chatId) {
    this.#stopping.add(chatId);
    if (await this.#parley.stop(chatId)) this.#stopping.delete(chatId);
  }

  /** @param {Parameters<ChatTransport<UIMessage>['sendMessages']>[0]} options */
  async sendMessages({ chatId, trigger, messageId, messages, abortSignal }) {
    const [parley, last] = [this.#parley, messages[messages.length - 1]];
    if (last?.role !== 'user' || last.parts.some(({ type }) => type !== 'text')) {
      throw new Error('Parley takes a text from the user here. It takes no files, and tools run in your worker, not in the page.');
    }
    this.#stopping.delete(chatId);
    await parley.stop(chatId); // a reply to an earlier question, to which the chat no longer listens
    /** @type {Message | undefined} */
    let question;
    if (messageId !== undefined || trigger === 'regenerate-message') {
      const { conversation, messages: stored } = await parley.read(chatId, { size: 1000 });
      const shown = withUIIds(stored);
      const place = shown.findLastIndex(({ id }) => id === last.id);
      const [asked, answer] = place < 0 ? [] : shown.slice(place).map(({ message }) => message);
      // A question is asked anew if it was edited, or if nothing else would make it wait.
      if (trigger === 'regenerate-message' && (answer ? isAnswer(answer) : conversation.waitingSince)) question = asked;
      const from = question ? answer : asked;
      if (from) await parley.retract(chatId, from.id);
    }
    const content = last.parts.map((part) => ('text' in part ? part.text : '')).join('\n');
    question ??= await parley.send(chatId, { content, metadata: { uiMessageId: last.id } });
    return this.#answers(chatId, question, false, abortSignal);
  }

  /**
   * Replays the answers to the last question from their start, even if they have ended. The page may hold a part of them.
   * @param {Parameters<ChatTransport<UIMessage>['reconnectToStream']>[0]} options
   */
  async reconnectToStream({ chatId, abortSignal }) {
    const { conversation, messages } = await this.#parley.read(chatId);
    const question = messages.findLast(({ role }) => role === 'USER');
    const answered = messages.some((message) => isAnswer(message) && message.sequence > (question?.sequence ?? 0));
    return answered || awaitsAssistant(conversation) ? this.#answers(chatId, question, true, abortSignal) : null;
  }

  /**
   * @param {string} chatId
   * @param {Message | undefined} question
   * @param {boolean} resumed
   * @param {AbortSignal} [signal]
   * @returns {ReadableStream<UIMessageChunk>}
   */
  #answers(chatId, question, resumed, signal) {
    const ended = new AbortController();
    const end = () => ended.abort();
    if (signal?.aborted) end();
    signal?.addEventListener('abort', end, { signal: ended.signal });
    let cancelled = false;
    return new ReadableStream({
      start: (stream) => {
        const answers = new Answers(question, resumed, (chunk) => stream.enqueue(chunk));
        this.#parley.follow(chatId, (view) => {
          if (view.reply && this.#stopping.delete(chatId)) this.#parley.stop(chatId).catch((error) => stream.error(error));
          if (answers.show(view)) end();
        }, { signal: ended.signal }).then(() => cancelled || stream.close()).catch((error) => stream.error(error));
      },
      cancel() {
        cancelled = true;
        end();
      },
    });
  }
}

/** Turns the views of a conversation into the chunks of the answers that follow one question. */
class Answers {
  /** The ids of the messages that have been given whole. @type {Set<string>} */
  #given = new Set();
  /** @type {{id: string, chunker: Chunker} | undefined} */
  #live;
  #started = false;
  #discarded = false;

  /**
   * @param {Message | undefined} question
   * @param {boolean} apart Only a resumed stream can hold several messages. Any other has them as steps of one.
   * @param {(chunk: UIMessageChunk) => void} emit
   */
  constructor(question, apart, emit) {
    this.question = question;
    this.apart = apart;
    this.emit = emit;
  }

  /**
   * Gives what is new, and reports whether that was the last.
   * @param {View} view
   */
  show({ conversation, messages, reply }) {
    const fresh = () => messages.filter((m) => isAnswer(m) && m.sequence > (this.question?.sequence ?? 0) && !this.#given.has(m.id));
    const live = this.#live;
    if (live && live.id !== reply?.id) {
      const stored = fresh().find((m) => m.replyStatus && m.content.startsWith(live.chunker.text));
      if (stored) this.#finish(live.chunker, stored);
      else this.emit({ type: 'reset-step' }); // it has failed, and another worker may try
      [this.#live, this.#discarded] = [undefined, !stored];
    }
    for (const message of this.#live ? [] : fresh()) {
      if (!this.apart && this.#started && message.role === 'AGENT') break; // a person's words are no step of the assistant's message
      this.#finish(this.#begin(metadataOf(message)), message);
    }
    if (reply?.text || reply?.data.length) {
      this.#live ??= { id: reply.id, chunker: this.#begin() };
      this.#live.chunker.advance(reply.text, extrasIn(reply.data));
    }
    if (reply || awaitsAssistant(conversation)) return false;
    if (this.#discarded && this.#given.size === 0 && conversation.handler === 'TEAM') {
      this.emit({ type: 'error', errorText: 'The assistant could not answer, so the conversation has gone to the team.' });
    } else if (this.#started) {
      this.emit({ type: 'finish' });
    }
    return true;
  }

  /** @param {object} [messageMetadata] */
  #begin(messageMetadata) {
    if (this.apart || !this.#started) this.emit({ type: 'start', messageId: answerId(this.question, this.#given.size), messageMetadata });
    if (!this.#discarded) this.emit({ type: 'start-step' }); // a step that was reset is there still
    [this.#started, this.#discarded] = [true, false];
    return new Chunker(this.emit);
  }

  /** @param {Chunker} chunker @param {Message} message */
  #finish(chunker, message) {
    chunker.advance(message.content, extrasIn(message.metadata?.uiChunks));
    chunker.endText();
    this.#given.add(message.id);
  }
}
