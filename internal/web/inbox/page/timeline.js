import { $, element, reconcile } from './dom.js';
import { timeOf } from './time.js';

/** @import { Event, Message } from './api.js' */

/** @type {Record<string, string>} */
const SPEAKERS = { ASSISTANT: 'Assistant', AGENT: 'Team member', SYSTEM: 'System, hidden from the contact', TOOL: 'Tool, hidden from the contact' };
/** @type {Record<string, string>} */
const CHANGES = {
  CONVERSATION_STARTED: 'Started', CONVERSATION_CLOSED: 'Closed', CONVERSATION_REOPENED: 'Reopened',
  CONVERSATION_IMPORTED: 'Imported',
};
/** What an update did, by the first of these fields that it changed. One that only moved the wait is not shown. */
const UPDATES = Object.entries({ handler: 'Handed over', messages: 'Messages retracted', title: 'Edited', metadata: 'Edited', privateKeys: 'Edited' });

/** @param {Event} e */
const changeOf = ({ type, changes }) => (type === 'CONVERSATION_UPDATED' ? UPDATES.find(([field]) => changes?.includes(field) ?? field === 'title')?.[1] : CHANGES[type]);

/** @param {{kind: string, subject: string | null, name?: string | null}} caller @param {string} contact */
const nameOf = ({ kind, subject, name }, contact) => (
  { SYSTEM: 'Parley', VISITOR: contact, API_KEY: `API key ${subject ?? ''}` }[kind] ?? name ?? subject ?? 'the team');

/** @param {Message} m @param {string} contact @param {boolean} found by a search */
function messageItem(m, contact, found) {
  const speaker = m.role === 'USER' ? [contact] : [SPEAKERS[m.role], m.author && nameOf(m.author, contact)];
  const labels = [...speaker, m.replyStatus === 'STOPPED' && 'Stopped', m.retractedAt && 'Retracted'].filter(Boolean);
  const item = element('li', { className: `message ${m.role.toLowerCase()}${m.retractedAt ? ' retracted' : ''}` },
    element('header', {}, ...labels.flatMap((label) => [element('bdi', {}, String(label)), ' · ']), timeOf(m.createdAt)));
  item.classList.toggle('found', found);
  if (m.content) item.append(element('p', { dir: 'auto' }, m.content));
  if (m.metadata) item.append(element('details', {}, element('summary', {}, 'Metadata'), element('pre', {}, JSON.stringify(m.metadata, null, 2))));
  return item;
}

/** @param {Event} e @param {string} contact */
function eventItem(e, contact) {
  return element('li', { className: 'event' }, `${changeOf(e)} by ${nameOf(e.actor, contact)}${e.closure?.reason ? `: ${e.closure.reason}` : ''} · `, timeOf(e.occurredAt));
}

/** Makes a change to what is shown, and stays at the conversation's end if it was there. @param {() => void} change */
function keepingEnd(change) {
  const scroller = $('#scroller');
  const atEnd = !$('#timeline').dataset.cut && scroller.scrollHeight - scroller.scrollTop - scroller.clientHeight < 60;
  change();
  if (atEnd) scroller.scrollTop = scroller.scrollHeight;
}

/** @param {string | undefined} text of the reply that is being written, if there is one @param {boolean} cut */
export const showReply = (text, cut) => keepingEnd(() => {
  $('#growing').hidden = text === undefined || cut;
  $('#growing p').textContent = text || '…';
});

/**
 * Shows messages and changes in the order of time.
 * @param {Message[]} messages oldest first
 * @param {Event[]} events oldest first
 * @param {string} contact
 * @param {{found: number, cut: boolean}} place the sequence of a message to mark, and whether later messages are left out
 */
export function showTimeline(messages, events, contact, { found, cut }) {
  const from = messages[0]?.sequence > 1 ? Date.parse(messages[0].createdAt) : 0;
  const changes = events.filter((e) => changeOf(e) && Date.parse(e.occurredAt) >= from);
  /** @type {(e: Event) => {key: string, make: () => HTMLElement}} */
  const change = (e) => ({ key: `e${e.id}`, make: () => eventItem(e, contact) });
  const items = messages.flatMap((m) => {
    const later = changes.findIndex((e) => e.type !== 'CONVERSATION_STARTED' && Date.parse(e.occurredAt) >= Date.parse(m.createdAt));
    return [...changes.splice(0, later < 0 ? changes.length : later).map(change), { key: `m${m.id}${m.retractedAt}`, make: () => messageItem(m, contact, m.sequence === found) }];
  });
  keepingEnd(() => reconcile($('#timeline'), [...items, ...(cut ? [] : changes.map(change))]));
  $('#timeline').dataset.cut = cut ? 'yes' : '';
}
