// Lays a conversation's messages and changes out, and keeps the reader's place among them.
import { $, counted, element, reconcile } from './dom.js';
import { build } from '../../shared/markdown.js';
import { messageItem, nameOf } from './message.js';
import { timeOf } from './time.js';

/**
 * @import { Event, Message } from './api.js'
 * @import { Tree } from '../../shared/markdown.js'
 */

/** @type {Record<string, string>} */
const CHANGES = {
  CONVERSATION_STARTED: 'Started', CONVERSATION_CLOSED: 'Closed', CONVERSATION_REOPENED: 'Reopened',
  CONVERSATION_IMPORTED: 'Imported',
};
/** What an update did, by the first of these fields that it changed. One that changed none of them is not shown. */
const UPDATES = Object.entries({
  handler: 'Handed over', messages: 'Messages retracted', contact: 'Moved to this contact', assignee: 'Assignee changed', snoozedUntil: 'Snooze changed',
  labels: 'Labels changed', priority: 'Priority changed', rating: 'Rated', title: 'Edited', metadata: 'Edited', privateKeys: 'Edited',
});

/** @param {Event} e */
function changeOf({ type, changes, changedMessage, actor }) {
  if (type !== 'CONVERSATION_UPDATED') return CHANGES[type];
  if (changedMessage) return changes?.includes('messages') ? 'A message redacted' : undefined;
  if (actor.kind === 'SYSTEM' && changes?.includes('snoozedUntil')) return 'Woken';
  return UPDATES.find(([field]) => changes?.includes(field) ?? field === 'title')?.[1];
}

/** @param {Event} e @param {string} contact */
function eventItem(e, contact) {
  return element('li', { className: 'event' }, `${changeOf(e)} by ${nameOf(e.actor, contact)}${e.closure?.reason ? `: ${e.closure.reason}` : ''} · `, timeOf(e.occurredAt));
}

const [scroller, timeline, marker] = [$('#scroller'), $('#timeline'), $('#unseen')];
/** Whether later messages are left out, the newest message that is shown, and how many came while the reader was further up. */
let [wasCut, newest, unseen] = [false, 0, 0];

export const atEnd = () => !wasCut && scroller.scrollHeight - scroller.scrollTop - scroller.clientHeight < 60;

export function toEnd() {
  scroller.scrollTop = scroller.scrollHeight;
}

/** @param {number} count */
function showUnseen(count) {
  unseen = count;
  marker.hidden = count === 0;
  marker.textContent = `${counted(count, 'new message')} ↓`;
}

export function clearTimeline() {
  timeline.replaceChildren();
  [wasCut, newest] = [false, 0];
  showUnseen(0);
}

/** Makes a change to what is shown, and stays at the end, or at the first message if the reader is further up. @param {() => void} change */
function keepingPlace(change) {
  const [end, anchor] = [atEnd(), timeline.querySelector('.message')];
  const top = anchor?.getBoundingClientRect().top ?? 0;
  change();
  if (end) toEnd();
  else if (anchor?.isConnected) scroller.scrollTop += anchor.getBoundingClientRect().top - top;
}

/** @type {Tree | string | undefined} */
let growing;

/** @param {string | undefined} text of the reply that is being written, if there is one @param {Tree | null} [formatted] */
export const showReply = (text, formatted) => keepingPlace(() => {
  $('#growing').hidden = text === undefined;
  const content = formatted?.children ? formatted : text || '…';
  if (content !== growing) $('#growing .bubble').replaceChildren(typeof content === 'string' ? element('p', { dir: 'auto' }, content) : build(content));
  growing = content;
});

/**
 * Shows messages and changes in the order of time.
 * @param {Message[]} messages oldest first
 * @param {Event[]} events oldest first
 * @param {string} contact
 * @param {{ids: {projectId: string, conversationId: string}, found: number, cut: boolean}} place the conversation, the sequence
 *   of a message to mark, and whether later messages are left out
 */
export function showTimeline(messages, events, contact, { ids, found, cut }) {
  const from = messages[0]?.sequence > 1 ? Date.parse(messages[0].createdAt) : 0;
  const changes = events.filter((e) => changeOf(e) && Date.parse(e.occurredAt) >= from);
  /** @type {(e: Event) => {key: string, make: () => HTMLElement}} */
  const change = (e) => ({ key: `e${e.id}`, make: () => eventItem(e, contact) });
  const items = messages.flatMap((m) => {
    const later = changes.findIndex((e) => e.type !== 'CONVERSATION_STARTED' && Date.parse(e.occurredAt) >= Date.parse(m.createdAt));
    const key = ['m', m.id, m.retractedAt, m.redactedAt, m.feedback, contact].join(' ');
    return [...changes.splice(0, later < 0 ? changes.length : later).map(change), { key, make: () => messageItem(m, contact, m.sequence === found, ids) }];
  });
  const last = messages.at(-1)?.sequence ?? 0;
  if (newest > 0 && !wasCut && !atEnd()) showUnseen(unseen + last - newest);
  keepingPlace(() => {
    $('#earlier').hidden = !(messages[0]?.sequence > 1);
    $('#later').hidden = !cut;
    reconcile(timeline, [...items, ...(cut ? [] : changes.map(change))]);
  });
  [wasCut, newest] = [cut, last];
}

marker.onclick = toEnd;
scroller.addEventListener('scroll', () => atEnd() && showUnseen(0));

// A notice or a longer draft takes room from the messages, which must not push the last one out of sight.
let height = 0;
new ResizeObserver(() => {
  if (height > scroller.clientHeight && scroller.clientHeight > 0) scroller.scrollTop += height - scroller.clientHeight;
  height = scroller.clientHeight;
}).observe(scroller);

// So does a picture, whose height is known only when it has loaded.
timeline.addEventListener('load', ({ target }) => {
  if (target instanceof HTMLElement && !wasCut && scroller.scrollHeight - scroller.scrollTop - scroller.clientHeight < 60 + target.offsetHeight) toEnd();
}, true);
