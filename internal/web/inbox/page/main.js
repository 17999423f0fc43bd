import { codeOf } from '../../client/connection.js';
import { followEvents } from '../../client/subscribe.js';
import { connect, me, mutate, query, session } from './api.js';
import './composer.js';
import { $, ask, closeDialogs, element, reason, showState } from './dom.js';
import { markOpenRow, openList, refreshList } from './list.js';
import { linkTo, route } from './route.js';
import { editSettings } from './settings.js';
import './shortcuts.js';
import { openThread, refreshThread } from './thread.js';
import { openViews, refreshViews } from './views.js';

const picker = $('#projects', HTMLSelectElement);
let following = new AbortController();
let loads = 0;

/** @param {string} [problem] */
function askForToken(problem = '') {
  following.abort();
  openThread('', '');
  openViews('');
  session.end();
  closeDialogs();
  $('#app').hidden = true;
  $('#sign-in').hidden = false;
  $('#sign-in .problem').textContent = problem;
  $('#sign-in input').focus();
}

/** @param {boolean} live */
function showConnection(live) {
  $('#connection').textContent = live ? 'Live' : 'Reconnecting…';
  $('#connection').classList.toggle('live', live);
  if (live) { // a read may have failed while the server was away
    refreshList();
    refreshViews();
    refreshThread();
  }
}

/** Opens the project in the URL, or the newest. Its cursor is read before its list, so no change is missed. */
async function load() {
  const mine = ++loads;
  following.abort();
  $('#connection').textContent = '';
  /** @type {{id: string, name: string, eventCursor: string}[]} */
  const projects = [];
  try {
    for (let page = 0, pages = 1; page < pages; page++) {
      /** @type {{projects: import('./api.js').Page<typeof projects[0]>}} */
      const { projects: found } = await query('query($page: Int) { projects(page: $page, size: 1000) { totalPages nodes { id name eventCursor } } }', { page });
      projects.push(...found.nodes);
      pages = found.totalPages;
    }
    if (mine === loads) open(projects);
  } catch (error) {
    if (mine === loads) showState($('#list-state'), reason(error), load);
  }
  $('#app').hidden = !session.token;
  $('#sign-in').hidden = Boolean(session.token);
}

/** @param {{id: string, name: string, eventCursor: string}[]} projects */
function open(projects) {
  closeDialogs();
  const project = projects.find(({ id }) => id === route().projectId) ?? projects.at(0);
  const id = project?.id ?? '';
  if (id !== route().projectId) history.replaceState(null, '', linkTo(id));
  picker.replaceChildren(...projects.map((p) => element('option', { value: p.id, selected: p === project }, p.name)));
  const { name, role } = me();
  picker.hidden = !project;
  $('#me').textContent = name;
  $('#new-project').hidden = $('#first-key').hidden = role !== 'owner';
  $('#settings').hidden = !project || role !== 'owner';
  $('#delete').hidden = role === 'agent';
  picker.dataset.open = id;
  openViews(id);
  openList(id);
  openThread(id, route().conversationId, route().message);
  if (!project) return;
  following = new AbortController();
  followEvents(connect(), { projectId: id, after: project.eventCursor }, 'conversationId', {
    signal: following.signal,
    connection: showConnection,
    /** @param {{conversationId: string}} event */
    event({ conversationId }) {
      refreshList();
      refreshViews();
      if (conversationId === route().conversationId) refreshThread();
    },
  }).catch((error) => (codeOf(error) === 'AUTHENTICATION_FAILED' ? session.onRefused() : load())); // the place in the log is lost, or the project
}

function navigate() {
  closeDialogs();
  const linked = new URLSearchParams(location.hash.slice(1)).get('token');
  if (linked) {
    session.begin(linked);
    history.replaceState(null, '', location.pathname);
  }
  const { projectId, conversationId, message } = route();
  if (!session.token) {
    askForToken();
  } else if (linked || projectId !== picker.dataset.open) {
    load();
  } else {
    markOpenRow();
    openThread(projectId, conversationId, message);
  }
}

session.onRefused = () => askForToken('That token is wrong or has expired. Sign in with a new one.');
$('#sign-in').onsubmit = (event) => {
  event.preventDefault();
  session.begin($('#sign-in input', HTMLInputElement).value.trim().replace(/^Bearer +/i, ''), $('#sign-in [name=stay]', HTMLInputElement).checked);
  $('#sign-in', HTMLFormElement).reset();
  load();
};
$('#sign-out').onclick = () => {
  session.end();
  sessionStorage.clear(); // of drafts
  location.replace(location.pathname);
};
picker.onchange = () => { location.hash = linkTo(picker.value); };
$('#new-project').onclick = () => ask('#project-dialog', {}, async ({ name }) => {
  /** @type {{project: {id: string}}} */
  const { project } = await mutate('createProject', { name }, 'project { id }');
  location.hash = linkTo(project.id);
});
for (const [button, part] of [['#settings', 'general'], ['#first-key', 'keys']]) {
  $(button).onclick = () => editSettings(picker.value, load, part).catch((error) => showState($('#list-state'), reason(error)));
}
addEventListener('storage', () => session.token || askForToken()); // another tab has signed out
addEventListener('hashchange', navigate);
navigate();
