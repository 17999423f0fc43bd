// The visitor's conversations, and how much is unread in them.
import { followEvents } from '../client/subscribe.js';
import { sleep } from '../client/wait.js';
import { coalesced, element, reconcile } from '../shared/dom.js';
import { button } from './controls.js';

/** @typedef {{id: string, status: string, updatedAt: string, unreadCount: number, title: string, lastMessage: {preview: string} | null}} Row */

const LIST = `query($projectId: ID!, $size: Int) { project(id: $projectId) { eventCursor conversations(size: $size, orderBy: RECENTLY_UPDATED) {
  totalElements nodes { id title status updatedAt unreadCount lastMessage { preview } } } } }`;
const [PAGE, MOST] = [20, 1000];

export class History {
  /** @type {Row[]} */
  rows = [];
  /** The conversation that is in sight, and so is about to be marked as read. */
  watched = '';
  #size = PAGE;
  #list = element('ul', {});

  /** @param {import('./session.js').Session} session @param {(chat?: string) => void} choose */
  constructor(session, choose) {
    this.session = session;
    this.choose = choose;
    this.refresh = coalesced(() => this.read().then(() => {}, () => {}), 300); // failing, it is read again when the connection is back
    this.more = button(session.words.earlier, () => {
      this.#size = Math.min(this.#size + PAGE, MOST);
      this.refresh();
    }, 'quiet');
    this.element = element('nav', { ariaLabel: session.words.conversations, hidden: true },
      button(session.words.newConversation, () => choose(), 'primary'), this.#list, this.more);
  }

  async read() {
    const { connection, projectId, words, options, showUnread } = this.session;
    /** @type {{project: {eventCursor: string, conversations: {totalElements: number, nodes: Row[]}}}} */
    const { project: { eventCursor, conversations } } = await connection.query(LIST, { projectId, size: this.#size });
    this.rows = conversations.nodes;
    this.more.hidden = Math.min(conversations.totalElements, MOST) <= this.#size;
    showUnread(this.rows.reduce((sum, row) => sum + (row.id === this.watched ? 0 : row.unreadCount), 0));
    reconcile(this.#list, this.rows.filter((row) => row.lastMessage || row.status === 'ACTIVE').map((row) => ({
      key: JSON.stringify(row),
      make: () => element('li', {}, element('button', { onclick: () => this.choose(row.id) },
        element('b', { dir: 'auto' }, row.title === 'New conversation' ? row.lastMessage?.preview ?? words.newConversation : row.title),
        row.unreadCount ? element('span', { className: 'mark', role: 'img', ariaLabel: `${words.unread}: ${row.unreadCount}` }, String(row.unreadCount)) : '',
        element('time', {}, new Date(row.updatedAt).toLocaleDateString(options.lang, { day: 'numeric', month: 'short' })),
        element('small', { dir: 'auto' }, row.lastMessage?.preview ?? ''))),
    })));
    return eventCursor;
  }

  /** Keeps the list current until the signal aborts. @param {AbortSignal} signal @param {(live: boolean) => void} connected */
  async keep(signal, connected) {
    const { connection, projectId } = this.session;
    for (; !signal.aborted; await sleep(3000, signal)) {
      await this.read().then((after) => followEvents(connection, { projectId, after }, '', {
        signal,
        event: this.refresh,
        connection: (live) => {
          if (live) this.refresh();
          connected(live);
        },
      })).catch(() => connected(false));
    }
  }
}
