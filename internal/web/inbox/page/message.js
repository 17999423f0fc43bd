// How one message looks.
import { attachmentsOf } from '../../shared/attachments.js';
import { connect, keepDigits } from './api.js';
import { element } from './dom.js';
import { build } from '../../shared/markdown.js';
import { timeOf } from './time.js';

/** @import { Message } from './api.js' */

/** @param {{kind: string, subject: string | null, name?: string | null}} caller @param {string} contact */
export const nameOf = ({ kind, subject, name }, contact) => (
  { SYSTEM: 'Parley', VISITOR: contact, API_KEY: `API key ${subject ?? ''}` }[kind] ?? name ?? subject ?? 'the team');

/** @param {unknown} value */
export const asJSON = (value) => element('pre', {}, JSON.stringify(value, null, 2));

/** A SYSTEM message is a note if the inbox or a person has written it, and otherwise a prompt. @param {Message} m */
function kindOf({ role, metadata, author, content, attachments, redactedAt }) {
  if (role === 'SYSTEM') return metadata?.note === true || metadata?.private === true || author?.name ? 'note' : 'prompt';
  return role === 'ASSISTANT' && !content && !attachments.length && !redactedAt ? 'tool' : role.toLowerCase();
}

/** @type {Record<string, string>} */
const SPEAKERS = { assistant: 'Assistant', agent: 'Team member', note: 'Private note', prompt: 'System prompt', tool: 'Tool call' };

/** A tool's text, indented if it is JSON. @param {string} text */
function readable(text) {
  try {
    return asJSON(JSON.parse(text, keepDigits));
  } catch {
    return element('pre', {}, text);
  }
}

/** @param {Message} m @param {string} kind */
function bodyOf(m, kind) {
  if (m.redactedAt) return [element('div', { className: 'bubble redacted' }, 'This message was redacted.')];
  const metadata = m.metadata && !['{}', '{"note":true}'].includes(JSON.stringify(m.metadata)) ? [asJSON(m.metadata)] : [];
  if (kind === 'tool' || kind === 'prompt') {
    return [element('details', { className: 'bubble' }, element('summary', { dir: 'auto' }, (m.content || JSON.stringify(m.metadata)).slice(0, 120)),
      ...(m.content ? [readable(m.content)] : []), ...metadata)];
  }
  return [
    ...(m.content ? [element('div', { className: 'bubble' }, m.formatted ? build(m.formatted) : element('p', { dir: 'auto' }, m.content))] : []),
    ...metadata.map((json) => element('details', {}, element('summary', {}, 'Metadata'), json)),
  ];
}

/** @param {Message} m @param {string} contact @param {boolean} found by a search @param {{projectId: string, conversationId: string}} ids */
export function messageItem(m, contact, found, ids) {
  const kind = kindOf(m);
  const labels = [
    ...(m.role === 'USER' ? [contact, m.author?.kind === 'OWNER' && m.author.name && `Entered by ${m.author.name}`] : [SPEAKERS[kind], m.author && nameOf(m.author, contact)]),
    m.replyStatus === 'STOPPED' && 'Stopped', m.retractedAt && 'Retracted', m.feedback && (m.feedback === 'LIKE' ? 'Liked' : 'Disliked'),
  ].filter(Boolean);
  const redact = element('button', { className: 'quiet', hidden: Boolean(m.redactedAt) }, 'Redact');
  redact.dataset.redact = m.id;
  return element('li', { className: ['message', kind, m.retractedAt && 'retracted', found && 'found'].filter(Boolean).join(' ') },
    element('header', {}, element('span', {}, ...labels.flatMap((label) => [element('bdi', {}, String(label)), ' · ']), timeOf(m.createdAt)), redact),
    ...bodyOf(m, kind), ...attachmentsOf(m, connect(), ids));
}
