import { $ } from './dom.js';
import { codeBlock } from '../../shared/markdown.js';

/** Shows how to send a project its first message. @param {string} projectId or '' if there is no empty project to show it for */
export function showWelcome(projectId) {
  const welcome = $('#welcome');
  if (welcome.dataset.project === projectId) return;
  welcome.dataset.project = projectId;
  welcome.hidden = !projectId;
  $('#app').classList.toggle('empty', Boolean(projectId));
  $('#first-call').replaceChildren(codeBlock(`curl ${location.origin}/api/v1/projects/${projectId}/conversations \\
  -H "X-API-Key: $PARLEY_KEY" \\
  -H "Content-Type: application/json" \\
  -d '{"message": "Hello! Is anyone there?"}'`, 'sh'));
}
