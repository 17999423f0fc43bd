// What the team can do to the open conversation.
import { codeOf } from '../../client/connection.js';
import { me, mutate } from './api.js';
import { $, ask } from './dom.js';
import { linkTo } from './route.js';
import { failed, open, refreshThread } from './thread.js';

/** @import { Variables } from '../../client/connection.js' */

/** @type {Record<string, string>} */
const LOST_RACES = {
  closeConversation: 'This conversation was closed already, so your reason and message were not stored.',
  sendMessage: 'This conversation has been closed, so your message was not sent. Reopen it and send again.',
  reopenConversation: 'This conversation was open already.',
  handOver: 'This conversation has been closed. Reopen it first.',
  stopReply: 'The reply had ended already.',
};

/**
 * Changes the open conversation, and reports whether this call was the one that did.
 * @param {string} mutation
 * @param {Variables} [fields]
 */
export async function change(mutation, fields) {
  $('#notice').textContent = '';
  try {
    await mutate(mutation, { ...open.ids, ...fields });
    return true;
  } catch (error) {
    if (!/^(CONFLICT_CONVERSATION|NOT_FOUND_REPLY)/.test(codeOf(error))) throw error;
    $('#notice').textContent = LOST_RACES[mutation];
    return false;
  } finally {
    refreshThread();
  }
}

/** @param {Variables} fields */
async function update(fields) {
  await change('updateConversation', fields);
}

/** When a snooze ends, or null to end it now. @param {Record<string, string>} values */
function wakingTime({ until, at }) {
  const time = new Date();
  if (until === 'now') return null;
  if (until === 'at' && !at) throw new Error('Pick a date and a time.');
  if (until === 'at') return new Date(at).toISOString();
  if (until === 'hour') return new Date(Date.now() + 3600_000).toISOString();
  time.setDate(time.getDate() + (until === 'monday' ? (8 - time.getDay()) % 7 || 7 : 1));
  time.setHours(9, 0, 0, 0);
  return time.toISOString();
}

$('#close').onclick = () => ask('#close-dialog', {}, async (values) => {
  await change('closeConversation', { reason: values.reason || null, closingMessage: values.closingMessage || null });
});
$('#stop').onclick = () => change('stopReply').catch(failed);
$('#take-over').onclick = () => change('handOver', { to: 'TEAM' }).then(() => $('#reply textarea').focus(), failed);
$('#hand-back').onclick = () => change('handOver', { to: 'ASSISTANT' }).catch(failed);
$('#reopen').onclick = () => change('reopenConversation').catch(failed);
$('#rename').onclick = () => ask('#rename-dialog', { title: open.conversation?.title ?? '' }, update);
$('#delete').onclick = () => ask('#delete-dialog', {}, async () => {
  await mutate('deleteConversation', open.ids);
  location.hash = linkTo(open.ids.projectId);
});
$('#assign').onclick = () => {
  ask('#assign-dialog', { assignee: open.conversation?.assignee ?? '' }, ({ assignee }) => update({ assignee: assignee.trim() || null }));
  $('#assign-dialog input', HTMLInputElement).select();
};
$('#assign-me').onclick = () => update({ assignee: me().subject }).catch(failed);
$('#add-label').onclick = () => ask('#label-dialog', {}, ({ label }) => (
  update({ [open.conversation?.labels.includes(label.trim()) ? 'removeLabels' : 'addLabels']: [label.trim()] })));
$('#snooze').onclick = () => {
  $('#snooze-dialog [value=now]').hidden = !open.conversation?.snoozedUntil;
  ask('#snooze-dialog', open.conversation?.snoozedUntil ? { until: 'now' } : {}, (values) => update({ snoozedUntil: wakingTime(values) }));
};
$('#snooze-dialog select').addEventListener('keydown', (event) => {
  if (event.key !== 'Enter') return;
  event.preventDefault();
  $('#snooze-dialog form', HTMLFormElement).requestSubmit();
});
$('#snooze-dialog [name=at]').oninput = () => { $('#snooze-dialog [name=until]', HTMLSelectElement).value = 'at'; };
$('#priority').onchange = () => update({ priority: $('#priority', HTMLSelectElement).value || null }).catch(failed);
$('#thread').addEventListener('click', ({ target }) => {
  const { label, redact } = /** @type {HTMLElement} */ (target).dataset;
  if (label) update({ removeLabels: [label] }).catch(failed);
  if (redact) ask('#redact-dialog', {}, async () => { await change('redactMessage', { messageId: redact }); });
});
