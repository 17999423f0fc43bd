// The messages of one conversation, with the reply that is being written and the messages that have yet to be sent.
import { attachmentsOf } from '../shared/attachments.js';
import { coalesced, element, reconcile } from '../shared/dom.js';
import { build } from '../shared/markdown.js';
import { button, iconButton } from './controls.js';

/**
 * @import * as shapes from '../client/shapes.js'
 * @import { Tree } from '../shared/markdown.js'
 * @import { Outbox, Outgoing } from './outbox.js'
 * @typedef {shapes.Message & {formatted: Tree | null, feedback: string | null, redactedAt: string | null}} Message
 * @typedef {Omit<import('../client/follow.js').View, 'messages'> & {messages: Message[], conversation: {rating: object | null}}} View
 */

export const ALSO = { conversation: 'rating { score }', message: 'formatted feedback redactedAt' };
const REPLY = `query($projectId: ID!, $conversationId: ID!) {
  project(id: $projectId) { conversation(id: $conversationId) { reply { id text formatted } } } }`;

export class Thread {
  /** @type {View | null} */
  #view = null;
  /** The growing reply as Parley has last formatted it. @type {{id: string, text: string, formatted: Tree | null} | null} */
  #parsed = null;
  #atEnd = true;
  #list = element('ol', {});
  #growing = element('div', { className: 'bubble' });

  /**
   * @param {import('./session.js').Session} session
   * @param {Outbox} outbox
   * @param {string} greeting
   * @param {{act: (mutation: string, input: Record<string, unknown>) => void, earlier: () => void, retry: (message: Outgoing) => void}} on
   */
  constructor(session, outbox, greeting, on) {
    const { words } = session;
    this.session = session;
    this.outbox = outbox;
    this.on = on;
    this.earlier = button(words.earlier, on.earlier, 'quiet');
    this.greeting = element('p', { className: 'bubble', dir: 'auto' }, greeting);
    this.reply = element('div', { className: 'message' }, element('small', {}, words.assistant), this.#growing);
    // A screen reader is told of whole messages, in a region of its own, and not of each word.
    const log = this.element = element('div', { className: 'log', role: 'log', ariaLive: 'off', ariaLabel: words.messages, tabIndex: 0 },
      element('div', {}, this.earlier, this.greeting, this.#list, this.reply));
    let top = 0;
    log.onscroll = () => {
      this.#atEnd = log.scrollHeight - log.scrollTop - log.clientHeight < 40 || (this.#atEnd && log.scrollTop >= top);
      top = log.scrollTop;
    };
    const sizes = new ResizeObserver(() => this.#atEnd && this.toEnd());
    for (const box of [log, ...log.children]) sizes.observe(box);
  }

  toEnd() {
    this.#atEnd = true;
    this.element.scrollTop = this.element.scrollHeight;
  }

  /** @param {Message} m */
  nameOf({ role, author }) {
    const { words } = this.session;
    return role === 'USER' ? words.you : (role === 'AGENT' && (author?.name || words.team)) || words.assistant;
  }

  /** @param {View | null} view @param {string} chat @param {boolean} cut whether it has earlier messages */
  show(view, chat, cut) {
    const grew = view?.reply?.text !== this.#view?.reply?.text;
    const messages = (this.#view = view)?.messages.filter((m) => m.content || m.attachments.length || m.redactedAt) ?? [];
    for (const sent of this.outbox.messages) if (sent.id && (sent.chat !== chat || messages.some(({ id }) => id === sent.id))) this.outbox.remove(sent);
    // What has failed is shown everywhere, as its own conversation may be gone. And a message can be seen to be stored before its call has returned.
    const outgoing = this.outbox.messages.filter((o) => o.error || (o.chat === chat && (o.id
      || !messages.some((m) => m.sequence > o.after && m.role === 'USER' && m.content === o.content))));
    const idle = view?.conversation.status === 'ACTIVE' && view.conversation.handler === 'ASSISTANT' && !view.conversation.waitingSince && !outgoing.length;
    const first = this.#list.firstElementChild;
    const top = first?.getBoundingClientRect().top ?? 0;
    reconcile(this.#list, [
      ...messages.map((m) => ({ key: `${m.id} ${m.redactedAt}`, make: () => this.#message(m, chat) })),
      ...outgoing.map((o) => ({ key: `${o.key} ${Boolean(o.error)}`, make: () => this.#outgoing(o) })),
    ]);
    messages.forEach((m, i) => {
      const [like, dislike, again] = /** @type {NodeListOf<HTMLElement>} */ (this.#list.children[i].querySelectorAll('menu button'));
      if (like) [like.ariaPressed, dislike.ariaPressed, again.hidden] = [`${m.feedback === 'LIKE'}`, `${m.feedback === 'DISLIKE'}`, !idle || m !== messages.at(-1)];
    });
    [this.earlier.hidden, this.greeting.hidden] = [!cut, cut];
    if (!this.#atEnd && first?.isConnected) this.element.scrollTop += first.getBoundingClientRect().top - top;
    this.reply.hidden = !view?.reply;
    if (grew && /[*_`#[|>~]|\n|:\/\//.test(view?.reply?.text ?? '')) this.#parse();
    if (grew || !view?.reply) this.#drawReply();
  }

  #parse = coalesced(async () => {
    const { connection, projectId } = this.session;
    /** @type {{project: {conversation: {reply: {id: string, text: string, formatted: Tree | null} | null}}} | null} */
    const found = this.#view?.reply ? await connection.once(REPLY, { projectId, conversationId: this.#view.conversation.id }).catch(() => null) : null;
    this.#parsed = found?.project.conversation.reply ?? this.#parsed;
    this.#drawReply();
  }, 400);

  /** What has come since the reply was last formatted is added as plain text. */
  #drawReply() {
    const [reply, parsed] = [this.#view?.reply, this.#parsed];
    this.#growing.classList.toggle('quiet', !reply?.text);
    if (!reply || parsed?.id !== reply.id || !parsed.formatted?.children) {
      this.#growing.replaceChildren(element('p', { dir: 'auto' }, reply?.text || this.session.words.writing));
      return;
    }
    this.#growing.replaceChildren(build(parsed.formatted, this.session.words));
    const last = [...this.#growing.querySelectorAll('p, li, pre, td')].at(-1) ?? this.#growing;
    last.append(reply.text.slice(parsed.text.trimEnd().length).trimEnd());
  }

  /** @param {Message} m @param {string} conversationId */
  #message(m, conversationId) {
    const { connection, projectId, words, options } = this.session;
    const text = m.redactedAt ? words.redacted : m.content;
    /** @param {'like' | 'dislike'} name */
    const rate = (name) => {
      const thumb = iconButton(name, words[name], () => this.on.act('rateMessage', { messageId: m.id, feedback: thumb.ariaPressed === 'true' ? null : name.toUpperCase() }));
      return thumb;
    };
    const controls = m.role === 'ASSISTANT' ? [rate('like'), rate('dislike'), button(words.tryAgain, () => this.on.act('retractMessages', { fromMessageId: m.id }), 'quiet')] : [];
    return element('li', { className: `message ${m.role.toLowerCase()}`, title: new Date(m.createdAt).toLocaleString(options.lang) },
      element('small', {}, element('bdi', {}, this.nameOf(m)), m.replyStatus === 'STOPPED' ? ` · ${words.stopped}` : ''),
      text && element('div', { className: m.redactedAt ? 'bubble quiet' : 'bubble' }, m.formatted?.children ? build(m.formatted, words) : element('p', { dir: 'auto' }, text)),
      ...attachmentsOf(m, connection, { projectId, conversationId }, options.lang),
      controls.length ? element('menu', {}, ...controls.map((control) => element('li', {}, control))) : '');
  }

  /** @param {Outgoing} o */
  #outgoing(o) {
    const { outbox, session: { words, explain } } = this;
    const reason = o.error ? explain(o.error).replace(words.failed, '') : '';
    const remove = () => {
      outbox.remove(o);
      outbox.on.changed();
    };
    return element('li', { className: 'message user unsent' },
      element('p', { className: 'bubble', dir: 'auto' }, [o.content, ...o.files.map(({ name }) => name)].filter(Boolean).join('\n')),
      o.error ? element('div', { className: 'problem' }, element('span', { role: 'alert' }, `${words.notSent} ${reason}`),
        button(words.sendAgain, () => this.on.retry(o), 'quiet'), button(words.remove, remove, 'quiet')) : element('div', { className: 'quiet' }, words.sending));
  }
}
