import { mutate, query } from './api.js';
import { $, ask } from './dom.js';
import { openKeys } from './keys.js';
import { openWebhooks } from './webhooks.js';
import { showWidget, WIDGET } from './widget.js';

/** @typedef {{idleCloseSeconds: number | null, idleCloseMessage: string | null, retentionSeconds: number | null, visitorsMayEdit: boolean}} Settings */

const [HOUR, DAY] = [3600, 86_400];
const tabs = [...$('#settings-tabs').querySelectorAll('button')];

/** @param {string} part the id of the part of the settings to show */
function showPart(part) {
  for (const tab of tabs) {
    tab.ariaPressed = String(tab.value === part);
    $(`#${tab.value}`).hidden = tab.value !== part;
  }
  if (part === 'keys') openKeys();
  if (part === 'webhooks') openWebhooks();
}

for (const tab of tabs) tab.onclick = () => showPart(tab.value);
$('#settings-done').onclick = () => $('#settings-dialog', HTMLDialogElement).close();

/**
 * Opens a project's settings.
 * @param {string} projectId
 * @param {() => void} changed
 * @param {string} [part]
 */
export async function editSettings(projectId, changed, part = 'general') {
  /** @type {{project: {name: string, settings: Settings & import('./widget.js').WidgetSettings}}} */
  const { project: { name, settings } } = await query(
    `query($projectId: ID!) { project(id: $projectId) { name settings { idleCloseSeconds idleCloseMessage retentionSeconds visitorsMayEdit ${WIDGET} } } }`, { projectId });
  /** @type {(seconds: number | null, unit: number) => number | ''} */
  const inUnits = (seconds, unit) => (seconds ? Number((seconds / unit).toFixed(6)) : '');

  $('#commands').textContent = `parley export --project ${projectId} > chats.jsonl\nparley import --project ${projectId} chats.jsonl`;
  $('#delete-project').onclick = () => {
    $('#settings-dialog', HTMLDialogElement).close();
    ask('#delete-project-dialog', {}, async (typed) => {
      if (typed.name.trim() !== name.trim()) throw new Error(`This project is called “${name}”.`);
      await mutate('deleteProject', { projectId });
      changed();
    });
  };
  showWidget(projectId, settings);
  showPart(part);
  ask('#settings-dialog', {
    name, idleHours: inUnits(settings.idleCloseSeconds, HOUR), idleCloseMessage: settings.idleCloseMessage ?? '',
    retentionDays: inUnits(settings.retentionSeconds, DAY), visitorsMayEdit: settings.visitorsMayEdit,
  }, async (values) => {
    await mutate('updateProject', {
      projectId, name: values.name, idleCloseMessage: values.idleCloseMessage, visitorsMayEdit: Boolean(values.visitorsMayEdit),
      idleCloseSeconds: Math.round(Number(values.idleHours) * HOUR), retentionSeconds: Math.round(Number(values.retentionDays) * DAY),
    });
    changed();
  });
}
