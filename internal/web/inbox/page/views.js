import { me, query } from './api.js';
import { $, coalesced, element, reconcile } from './dom.js';

/**
 * @import { Page } from './api.js'
 * @typedef {{name: string, status?: 'ACTIVE' | 'CLOSED', filter?: Record<string, string | boolean>, empty: string}} View
 * @typedef {{name: string, activeCount: number}} NameCount
 */

/** @type {(name: string, filter: View['filter'], empty: string) => View} */
const awake = (name, filter, empty) => ({ name, status: 'ACTIVE', filter: { ...filter, snoozed: false }, empty });

/** @returns {Record<string, View>} */
const fixedViews = () => ({
  needs: awake('Needs a person', { handler: 'TEAM', waiting: true }, 'Nobody is waiting for the team.'),
  ...(me().subject && { mine: awake('Mine', { assignee: me().subject }, 'Nothing is assigned to you.') }),
  unassigned: awake('Unassigned', { unassigned: true }, 'Every active conversation has someone.'),
  snoozed: { name: 'Snoozed', status: 'ACTIVE', filter: { snoozed: true }, empty: 'Nothing is snoozed.' },
  active: awake('Active', {}, 'No active conversations. Choose All to see the others.'),
  closed: { name: 'Closed', status: 'CLOSED', empty: 'No closed conversations. Choose All to see the others.' },
  all: { name: 'All', empty: 'No conversations yet.' },
});

const LABEL = 'label:';
let [projectId, chosen] = ['', 'all'];

/** @param {string} key @returns {View} */
const viewOf = (key) => (key.startsWith(LABEL)
  ? { name: key.slice(LABEL.length), status: 'ACTIVE', filter: { label: key.slice(LABEL.length) }, empty: 'No active conversation has this label.' }
  : fixedViews()[key] ?? fixedViews().all);

export const chosenView = () => viewOf(chosen);

export const views = { onChosen() {} };

/** Opens a project at the view that this tab last had for it. @param {string} id or '' for none */
export function openViews(id) {
  [projectId, chosen] = [id, sessionStorage.getItem(`parley-view-${id}`) ?? 'all'];
  for (const list of [$('#fixed-views'), $('#label-views')]) list.replaceChildren();
  document.title = 'Parley inbox';
  refreshViews();
}

/** The views whose unread conversations the tab's title counts, and how many of each it looks at. */
const [URGENT, LOOKED_AT] = [['needs', 'mine'], 100];

export const refreshViews = coalesced(async () => {
  const [asked, fixed] = [projectId, Object.entries(fixedViews())];
  if (!asked) return;
  const lists = fixed.map(([key, { status }]) => `${key}: conversations(status: ${status ?? null}, filter: $${key}, orderBy: RECENTLY_UPDATED,
    size: ${URGENT.includes(key) ? `${LOOKED_AT}) { nodes { id unreadCount }` : '1) {'} totalElements }`);
  /** @type {{project: Record<string, Page<{id: string, unreadCount: number}>> & Record<'labels' | 'assignees', NameCount[]>} | undefined} */
  const found = await query(`query($projectId: ID!, ${fixed.map(([key]) => `$${key}: ConversationFilter`).join(', ')}) {
    project(id: $projectId) { labels { name activeCount } assignees { name } ${lists.join(' ')} } }`,
  { projectId, ...Object.fromEntries(fixed.map(([key, { filter }]) => [key, filter])) }).catch(() => undefined); // the list says what is wrong
  if (!found || asked !== projectId) return;
  const { project } = found;
  const labels = new Map(project.labels.map(({ name, activeCount }) => [LABEL + name, activeCount]));
  if (chosen.startsWith(LABEL) && !labels.has(chosen)) labels.set(chosen, 0);
  show($('#fixed-views'), fixed.map(([key]) => [key, project[key].totalElements]));
  show($('#label-views'), [...labels].sort(([a], [b]) => a.localeCompare(b)));
  suggest($('#known-labels'), project.labels.map(({ name }) => name));
  suggest($('#known-assignees'), [me().subject, ...project.assignees.map(({ name }) => name)]);
  const unread = new Set(URGENT.flatMap((key) => project[key]?.nodes ?? []).filter((c) => c.unreadCount > 0).map(({ id }) => id)).size;
  document.title = `${unread ? `(${unread}) ` : ''}Parley inbox`;
});

/** @param {HTMLElement} list @param {string[]} names */
const suggest = (list, names) => reconcile(list, [...new Set(names)].filter(Boolean).map((value) => ({ key: value, make: () => element('option', { value }) })));

/** @param {HTMLElement} list @param {[string, number][]} counts */
function show(list, counts) {
  reconcile(list, counts.map(([key]) => ({
    key, make: () => element('button', { onclick: () => choose(key) }, element('bdi', {}, viewOf(key).name), ' ', element('span', {})),
  })));
  counts.forEach(([key, count], i) => {
    list.children[i].children[1].textContent = count.toLocaleString();
    list.children[i].classList.toggle('urgent', key === 'needs' && count > 0);
  });
  markChosen();
}

/** @param {string} key */
function choose(key) {
  sessionStorage.setItem(`parley-view-${projectId}`, chosen = key);
  markChosen();
  views.onChosen();
}

function markChosen() {
  for (const button of $('#views').querySelectorAll('button')) button.ariaPressed = String(button.dataset.key === chosen);
}
