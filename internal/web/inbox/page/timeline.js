import { $, element, reconcile } from './dom.js';
import { timeOf } from './time.js';

/** @import { Event, Message } from './api.js' */

/** @type {Record<string, string>} */
const SPEAKERS = { ASSISTANT: 'Assistant', AGENT: 'Team', SYSTEM: 'System, hidden from the contact', TOOL: 'Tool, hidden from the contact' };
/** @type {Record<string, string>} */
const CHANGES = {
  CONVERSATION_STARTED: 'Started', CONVERSATION_CLOSED: 'Closed', CONVERSATION_REOPENED: 'Reopened',
  CONVERSATION_UPDATED: 'Edited', CONVERSATION_IMPORTED: 'Imported',
};

/** @param {Message} m @param {string} contact */
function messageItem(m, contact) {
  const item = element('li', { className: `message ${m.role.toLowerCase()}` },
    element('header', {}, element('bdi', {}, SPEAKERS[m.role] ?? contact), ' · ', timeOf(m.createdAt)));
  if (m.content) item.append(element('p', { dir: 'auto' }, m.content));
  if (m.metadata) item.append(element('details', {}, element('summary', {}, 'Metadata'), element('pre', {}, JSON.stringify(m.metadata, null, 2))));
  return item;
}

/** @param {Event} e @param {string} contact */
function eventItem({ type, actor, closure, occurredAt }, contact) {
  const who = { SYSTEM: 'Parley', VISITOR: contact, API_KEY: `API key ${actor.subject ?? ''}` }[actor.kind] ?? actor.subject ?? 'the team';
  return element('li', { className: 'event' }, `${CHANGES[type]} by ${who}${closure?.reason ? `: ${closure.reason}` : ''} · `, timeOf(occurredAt));
}

/**
 * Shows messages and changes in the order of time. It stays at the end if it was there.
 * @param {Message[]} messages oldest first
 * @param {Event[]} events oldest first
 * @param {string} contact
 */
export function showTimeline(messages, events, contact) {
  const from = messages[0]?.sequence > 1 ? Date.parse(messages[0].createdAt) : 0;
  const changes = events.filter((e) => e.type in CHANGES && Date.parse(e.occurredAt) >= from);
  /** @type {(e: Event) => {key: string, make: () => HTMLElement}} */
  const change = (e) => ({ key: `e${e.id}`, make: () => eventItem(e, contact) });
  const items = messages.flatMap((m) => {
    const later = changes.findIndex((e) => e.type !== 'CONVERSATION_STARTED' && Date.parse(e.occurredAt) >= Date.parse(m.createdAt));
    return [...changes.splice(0, later < 0 ? changes.length : later).map(change), { key: `m${m.id}`, make: () => messageItem(m, contact) }];
  });

  const scroller = $('#scroller');
  const atEnd = scroller.scrollHeight - scroller.scrollTop - scroller.clientHeight < 60;
  reconcile($('#timeline'), [...items, ...changes.map(change)]);
  if (atEnd) scroller.scrollTop = scroller.scrollHeight;
}
