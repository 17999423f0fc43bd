// The side panel: who the contact is, how the team has sorted the conversation, and what else the contact has asked.
import { me, query } from './api.js';
import { $, coalesced, element, reconcile } from './dom.js';
import { asJSON } from './message.js';
import { linkTo } from './route.js';
import { dayAndHour, timeOf } from './time.js';

/**
 * @import { Conversation, Page } from './api.js'
 * @import { Detailed } from './thread.js'
 */

let shown = { projectId: '', id: '', contactId: '' };

/** @param {string} projectId @param {Detailed} conversation */
export function showPanel(projectId, { id, status, contact, assignee, labels, priority, snoozedUntil, rating, metadata }) {
  $('#contact-name').textContent = contact ? contact.name || 'No name' : 'No contact';
  $('#contact-id').textContent = contact?.externalId ?? '';
  $('#assignee').textContent = assignee ?? 'Nobody';
  $('#assign-me').hidden = !me().subject || assignee === me().subject;
  $('#priority', HTMLSelectElement).value = priority ?? '';
  $('#snoozed').textContent = snoozedUntil ? dayAndHour(snoozedUntil) : 'Not snoozed';
  $('#snooze').hidden = status === 'CLOSED';
  reconcile($('#labels'), labels.map((label) => ({ key: label, make: () => labelItem(label) })));
  $('#rating').hidden = !rating;
  $('#rating p').textContent = rating ? `${rating.score} of 5${rating.comment ? `: “${rating.comment}”` : ''}` : '';
  $('#metadata').hidden = !metadata;
  reconcile($('#metadata div'), [{ key: JSON.stringify(metadata), make: () => asJSON(metadata) }]);
  if (id !== shown.id) $('#others').hidden = true;
  shown = { projectId, id, contactId: contact?.externalId ?? '' };
  showOthers();
}

/** @param {string} label */
function labelItem(label) {
  const remove = element('button', { className: 'quiet', ariaLabel: `Remove ${label}` }, '×');
  remove.dataset.label = label;
  return element('li', { className: 'label' }, element('bdi', {}, label), remove);
}

const showOthers = coalesced(async () => {
  const { projectId, id, contactId } = shown;
  if (!contactId) return;
  /** @type {{project: {conversations: Page<Conversation>}} | undefined} */
  const found = await query(`query($projectId: ID!, $contactId: String) { project(id: $projectId) {
    conversations(filter: {contactId: $contactId}, size: 11) { nodes { id title status updatedAt } } } }`, { projectId, contactId }).catch(() => undefined);
  if (!found || id !== shown.id) return; // the conversation says what is wrong
  const others = found.project.conversations.nodes.filter((c) => c.id !== id);
  $('#others').hidden = others.length === 0;
  reconcile($('#others ul'), others.map((c) => ({
    key: JSON.stringify(c),
    make: () => element('li', {}, element('a', { href: linkTo(projectId, c.id), dir: 'auto' }, c.title),
      element('small', {}, c.status === 'CLOSED' ? 'Closed · ' : '', timeOf(c.updatedAt))),
  })));
});

$('#details').onclick = () => { $('#details').ariaExpanded = String($('#thread').classList.toggle('detailed')); };
