// The open panel: which conversation it shows, and what the visitor can do there.
import { codeOf } from '../client/connection.js';
import { follow } from '../client/follow.js';
import { upload } from '../client/upload.js';
import { element } from '../shared/dom.js';
import { stored } from '../shared/storage.js';
import { Composer } from './composer.js';
import { button, iconButton } from './controls.js';
import { History } from './history.js';
import { isNew, newChat, Outbox, passing } from './outbox.js';
import { ratingForm } from './rating.js';
import { ALSO, Thread } from './thread.js';

/** @import { View } from './thread.js' */

const [PAGE, MOST] = [50, 1000];

/** @type {(tree: import('../shared/markdown.js').Tree) => string} */
const spoken = ({ tag = '', text = '', children = [] }) => text + children.map(spoken).join('') + (/^(|a|em|strong|del|code)$/.test(tag) ? '' : ' ');

export class Chat {
  /** A conversation's id, or what newChat gave. */
  #chat = '';
  /** @type {View | null} */
  #view = null;
  #size = PAGE;
  /** The id of the newest message that was marked as read. */
  #read = '';
  #live = true;
  #confirming = false;
  #following = new AbortController();
  #listening = new AbortController();

  /** @param {import('./session.js').Session} session @param {HTMLElement} header @param {string} greeting */
  constructor(session, header, greeting) {
    const { words, connection, projectId } = this.session = session;
    this.header = header;
    /** The conversation that this tab has last shown. @type {{value: string | null}} */
    this.current = stored('sessionStorage', `${session.name} chat`);
    this.history = new History(session, (chat) => this.#choose(chat));
    this.outbox = new Outbox(session, { changed: () => this.#draw(), moved: (from, to) => from === this.#chat && this.#open(to, true) });
    this.thread = new Thread(session, this.outbox, greeting, {
      act: (mutation, input) => this.#act(mutation, input),
      retry: (message) => this.#retry(message),
      earlier: () => {
        this.#size = Math.min(this.#size + PAGE, MOST);
        this.#follow();
      },
    });
    this.composer = new Composer(session, {
      send: (content, files) => this.#send(content, files),
      upload: async (file, options) => upload(connection, { projectId, conversationId: await this.outbox.started(this.#chat) }, file, options),
      problem: (text) => { this.problem.textContent = text; },
    });
    /** @param {boolean} confirming */
    const confirm = (confirming) => {
      this.#confirming = confirming;
      this.#draw();
      (confirming ? this.controls.cancel : this.controls.end).focus();
    };
    this.controls = {
      stop: button(words.stop, () => this.#act('stopReply')),
      person: button(words.person, () => this.#act('handOver', { to: 'TEAM' })),
      end: button(words.end, () => confirm(true)),
      sure: button(words.end, () => this.#act('closeConversation'), 'primary'),
      cancel: button(words.cancel, () => confirm(false)),
      another: button(words.newConversation, () => this.#choose()),
    };
    this.rating = ratingForm(words, (rating) => this.#act('rateConversation', rating));
    this.status = element('p', { className: 'quiet', role: 'status' });
    this.problem = element('p', { className: 'problem', role: 'alert' });
    this.news = element('div', { className: 'unseen', ariaLive: 'polite' });
    this.main = element('div', { className: 'main' }, this.thread.element, this.status, this.problem, this.rating,
      element('div', { className: 'actions' }, ...Object.values(this.controls)), this.composer.element);
    this.toggle = iconButton('list', words.conversations, () => this.#showList(!this.main.hidden));
  }

  async start() {
    const { history, outbox, session: { panel, signal } } = this;
    await history.read();
    this.header.prepend(this.toggle);
    panel.replaceChildren(this.header, history.element, this.main, this.news);
    const usual = () => this.current.value ?? history.rows.find((row) => row.status === 'ACTIVE')?.id;
    this.#open(usual() ?? outbox.messages[0]?.chat ?? newChat());
    panel.addEventListener('shown', () => {
      const chat = history.rows.find((row) => row.unreadCount)?.id ?? usual();
      if (chat && chat !== this.#chat && !this.composer.box.value) this.#open(chat);
      this.#showList(false);
    }, { signal });
    panel.addEventListener('hidden', () => this.#follow(), { signal });
    document.addEventListener('visibilitychange', () => this.#listen(), { signal });
    window.addEventListener('online', () => outbox.resume(), { signal });
    signal.addEventListener('abort', () => this.#listen());
    this.#listen();
    outbox.resume();
  }

  /** A tab that is out of sight holds no connection, as a visitor may have only a few. */
  #listen() {
    this.#listening.abort();
    this.#listening = new AbortController();
    this.#follow();
    if (document.hidden || this.session.signal.aborted) return;
    this.history.keep(this.#listening.signal, (live) => {
      if (this.#live = live) this.outbox.resume();
      else this.#draw();
    });
  }

  /** @param {string} content @param {import('../shared/tray.js').Uploaded[]} files */
  #send(content, files) {
    this.problem.textContent = '';
    this.outbox.add({ chat: this.#chat, content, files, after: this.#view?.messages.at(-1)?.sequence ?? 0 });
    this.thread.toEnd();
  }

  /**
   * A message that was refused goes to the conversation that is shown, or to a new one. Its files cannot go along.
   * @param {import('./outbox.js').Outgoing} message
   */
  #retry(message) {
    if (passing(message.error)) return this.outbox.resume();
    this.outbox.remove(message);
    if (this.#view?.conversation.status === 'CLOSED') this.#choose();
    if (message.files.length === 0 || (message.chat === this.#chat && codeOf(message.error) === 'RATE_LIMIT_EXCEEDED')) return this.#send(message.content, message.files);
    this.composer.restore(message.content);
    this.problem.textContent = this.session.words.attachAgain;
    return this.#draw();
  }

  /** @param {string} [chat] */
  #choose(chat = newChat()) {
    this.#open(this.current.value = chat);
    this.#showList(false);
  }

  /** @param {boolean} shown */
  #showList(shown) {
    [this.history.element.hidden, this.main.hidden, this.toggle.ariaExpanded] = [!shown, shown, String(shown)];
    this.#follow();
    this.#draw();
    if (!shown && this.session.panel.matches(':focus-within')) this.#focus();
  }

  #focus() { (this.composer.element.hidden || matchMedia('(pointer: coarse)').matches ? this.thread.element : this.composer.box).focus(); }

  /** @param {string} chat @param {boolean} [same] whether the draft that is shown goes along */
  #open(chat, same = false) {
    [this.#chat, this.#view, this.#size, this.#confirming, this.problem.textContent] = [chat, null, PAGE, false, ''];
    if (!isNew(chat) || this.current.value) this.current.value = chat;
    this.rating.reset();
    this.composer.show(isNew(chat) ? 'new' : chat, same);
    this.thread.toEnd();
    this.#follow();
    this.#draw();
  }

  get #inSight() { return !(document.hidden || this.session.panel.hidden || this.main.hidden || this.session.signal.aborted); }

  #follow() {
    const { connection, projectId, explain } = this.session;
    this.#following.abort();
    this.history.watched = this.#inSight ? this.#chat : '';
    if (!this.#inSight || isNew(this.#chat)) return;
    const { signal } = this.#following = new AbortController();
    follow(connection, { projectId, conversationId: this.#chat }, (view) => this.#show(/** @type {View} */ (view)), { size: this.#size, signal, also: ALSO })
      .catch((error) => {
        if (/^NOT_FOUND_CONVERSATION|FORBIDDEN/.test(codeOf(error))) this.#open(newChat(), true);
        else this.problem.textContent = explain(error);
      });
  }

  /** @param {View} view */
  #show(view) {
    const { connection, projectId } = this.session;
    const [known, last] = [this.#view && (this.#view.messages.at(-1)?.sequence ?? 0), view.messages.at(-1)];
    for (const m of known === null ? [] : view.messages.filter(({ sequence, role }) => sequence > known && role !== 'USER')) {
      const text = m.formatted ? spoken(m.formatted) : m.content;
      const line = element('p', {}, `${this.thread.nameOf(m)}: ${[text, ...m.attachments.map(({ name }) => name)].join(' ').replace(/\s+/g, ' ').trim()}`);
      this.news.append(line);
      setTimeout(() => line.remove(), 5000);
    }
    this.#view = view;
    this.#draw();
    if (!last || last.role === 'USER' || last.id === this.#read) return;
    connection.mutate('markRead', { projectId, conversationId: this.#chat, messageId: this.#read = last.id }).then(this.history.refresh, () => { this.#read = ''; });
  }

  #draw() {
    const { controls, session: { words, panel, options } } = this;
    const [view, focused] = [this.#view, panel.matches(':focus-within')];
    const { status, handler, waitingSince, rating } = view?.conversation ?? {};
    const [active, closed] = [status === 'ACTIVE', status === 'CLOSED'];
    const asking = active && this.#confirming;
    const shown = {
      stop: view?.reply && !asking, person: (isNew(this.#chat) ? options.handler !== 'team' : (active && handler === 'ASSISTANT')) && !asking,
      end: active && !asking, sure: asking, cancel: asking, another: closed,
    };
    for (const name of /** @type {(keyof typeof shown)[]} */ (Object.keys(shown))) controls[name].hidden = !shown[name];
    [this.rating.hidden, this.composer.element.hidden] = [!closed || Boolean(rating), closed && !this.composer.box.value];
    const text = (!this.#live && words.connecting) || (asking && words.confirmEnd) || (closed && (rating ? words.thanks : words.ended))
      || (handler === 'TEAM' && waitingSince && words.waiting) || '';
    if (this.status.textContent !== text) this.status.textContent = text;
    this.thread.show(view, this.#chat, this.#size < MOST && (view?.messages.at(-1)?.sequence ?? 0) > this.#size && (view?.messages[0].sequence ?? 0) > 1);
    if (focused && !(/** @type {HTMLElement | null} */ (panel.querySelector(':focus')))?.offsetParent && !panel.matches(':focus')) this.#focus(); // what had it is gone
  }

  /** @param {string} mutation @param {Record<string, unknown>} [input] */
  async #act(mutation, input) {
    const { connection, projectId, explain } = this.session;
    this.problem.textContent = '';
    try {
      await connection.mutate(mutation, { ...input, projectId, conversationId: await this.outbox.started(this.#chat) });
    } catch (error) {
      if (!/^NOT_FOUND_REPLY|^CONFLICT/.test(codeOf(error))) this.problem.textContent = explain(error); // those two are over already
    }
  }
}
