import { mutate, query } from './api.js';
import { $, ask } from './dom.js';

const [HOUR, DAY] = [3600, 86_400];

/**
 * Opens a project's settings.
 * @param {string} projectId
 * @param {() => void} changed
 */
export async function editSettings(projectId, changed) {
  /** @type {{project: {name: string, settings: {idleCloseSeconds: number | null, idleCloseMessage: string | null, retentionSeconds: number | null}}}} */
  const { project: { name, settings } } = await query(
    'query($projectId: ID!) { project(id: $projectId) { name settings { idleCloseSeconds idleCloseMessage retentionSeconds } } }', { projectId });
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
  ask('#settings-dialog', {
    name, idleHours: inUnits(settings.idleCloseSeconds, HOUR), idleCloseMessage: settings.idleCloseMessage ?? '',
    retentionDays: inUnits(settings.retentionSeconds, DAY),
  }, async (values) => {
    await mutate('updateProject', {
      projectId, name: values.name, idleCloseMessage: values.idleCloseMessage,
      idleCloseSeconds: Math.round(Number(values.idleHours) * HOUR), retentionSeconds: Math.round(Number(values.retentionDays) * DAY),
    });
    changed();
  });
}
