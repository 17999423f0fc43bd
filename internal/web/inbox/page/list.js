import { me, nameOfContact, query, SORTING } from './api.js';
import { $, coalesced, element, reason, reconcile, showState } from './dom.js';
import { linkTo, route } from './route.js';
import { dayAndHour, timeOf, waitOf } from './time.js';
import { chosenView, views } from './views.js';
import { showWelcome } from './welcome.js';

/**
 * @import { Conversation, Page } from './api.js'
 * @typedef {{before: string, hit: string, after: string, message: {sequence: number}}} Match
 * @typedef {Conversation & {lastMessage: {role: string, preview: string, redactedAt: string | null} | null, matchingMessages?: Match[]}} Row
 */

/** A search asks for no total, which for a common word would cost far more than the page. */
const LIST = `query($projectId: ID!, $status: ConversationStatus, $filter: ConversationFilter, $page: Int, $search: String!, $searching: Boolean!) {
  project(id: $projectId) {
    all: conversations(size: 1) { totalElements }
    list: conversations(status: $status, filter: $filter, page: $page, orderBy: RECENTLY_UPDATED) {
      TOTAL pageInfo { hasNextPage }
      nodes {
        id title status handler waitingSince updatedAt contact { externalId name } ${SORTING} lastMessage { role preview redactedAt }
        matchingMessages(search: $search, searchMode: LOOSE, size: 1) @include(if: $searching) { before hit after message { sequence } }
      }
    }
  }
}`;

const [rows, state, search] = [$('#rows'), $('#list-state'), $('#search', HTMLInputElement)];
let shown = { projectId: '', search: '', page: 0 };

/** @param {Partial<typeof shown>} change */
function show(change) {
  shown = { ...shown, page: 0, ...change };
  $('#rows-box').scrollTop = 0;
  refreshList();
}

/** @param {string} projectId or '' for none */
export function openList(projectId) {
  search.value = '';
  rows.replaceChildren();
  $('#pager').hidden = true;
  showWelcome('');
  showState(state, projectId ? 'Loading…' : 'There are no projects yet. An owner can make one with New project.');
  show({ projectId, search: '' });
}

export const refreshList = coalesced(async () => {
  const [asked, { status, filter }, searching] = [shown, chosenView(), shown.search.trim() !== ''];
  if (!asked.projectId) return;
  try {
    /** @type {{project: Record<'all' | 'list', Page<Row>>}} */
    const { project: { all, list } } = await query(LIST.replace('TOTAL', searching ? '' : 'totalPages'),
      { ...asked, status, searching, filter: { ...filter, search: asked.search, searchMode: 'LOOSE' } });
    if (asked !== shown) return;
    if (shown.page > 0 && list.nodes.length === 0) return show({ page: Math.max((list.totalPages ?? shown.page) - 1, 0) });
    showWelcome(all.totalElements === 0 ? asked.projectId : '');
    render(list);
  } catch (error) {
    if (asked === shown) showState(state, reason(error), refreshList);
  }
});

/** The text around a hit, with so little before it that the hit is in sight. @param {Match} match */
function excerpt({ before, hit, after }) {
  const lead = [...new Intl.Segmenter().segment(before)].map(({ segment }) => segment);
  return [lead.length > 16 ? `…${lead.slice(-14).join('').replace(/^\S*\s/, '')}` : before, element('mark', {}, hit), after];
}

/** @param {Row} row */
function gist({ matchingMessages: [match] = [], lastMessage: last }) {
  if (match) return excerpt(match);
  if (!last || last.redactedAt) return [last ? 'Redacted' : 'No messages yet'];
  return [{ SYSTEM: `Private: ${last.preview}`, TOOL: 'A tool call' }[last.role] ?? (last.preview || 'A tool call')];
}

/** @param {Row} c */
function tags(c) {
  /** @type {(text: string, className?: string) => HTMLElement} */
  const tag = (text, className = '') => element('bdi', { className }, text);
  const needsPerson = c.handler === 'TEAM' && c.waitingSince;
  return [
    c.unreadCount > 0 && tag('Unread', 'unseen'),
    c.status === 'CLOSED' && tag('Closed'),
    c.snoozedUntil && tag(`Until ${dayAndHour(c.snoozedUntil)}`),
    c.waitingSince && element('span', { className: needsPerson ? 'alert' : '' }, ...(needsPerson ? [tag('Needs a person: ', 'unseen')] : []), waitOf(c.waitingSince)),
    (c.priority === 'HIGH' || c.priority === 'URGENT') && tag(c.priority === 'HIGH' ? 'High' : 'Urgent', 'alert'),
    ...c.labels.map((label) => tag(label, 'label')),
    c.assignee && tag(`→ ${c.assignee === me().subject ? 'You' : c.assignee}`, 'assignee'),
  ].flatMap((item) => (item ? [item] : []));
}

/** @param {Page<Row>} list */
function render({ nodes, totalPages, pageInfo }) {
  showState(state, nodes.length > 0 ? '' : emptyText());
  reconcile(rows, nodes.map((c) => ({ key: c.id, make: () => element('li', {}, element('a', {})) })));
  rows.querySelectorAll('a').forEach((link, i) => {
    const c = nodes[i];
    link.href = linkTo(shown.projectId, c.id, c.matchingMessages?.at(0)?.message.sequence);
    link.className = c.unreadCount > 0 ? 'unread' : '';
    link.replaceChildren(
      element('bdi', { className: 'who' }, nameOfContact(c.contact) || 'No contact'), timeOf(c.updatedAt),
      element('strong', { dir: 'auto' }, c.title), element('span', { className: 'gist', dir: 'auto' }, ...gist(c)), element('small', {}, ...tags(c)));
  });
  markOpenRow();
  $('#pager').hidden = shown.page === 0 && !pageInfo.hasNextPage;
  $('#page-number').textContent = `Page ${shown.page + 1}${totalPages ? ` of ${totalPages.toLocaleString()}` : ''}`;
  $('#newer', HTMLButtonElement).disabled = shown.page === 0;
  $('#older', HTMLButtonElement).disabled = !pageInfo.hasNextPage;
}

function emptyText() {
  const { name, status, empty } = chosenView();
  if (!shown.search.trim()) return empty;
  return `Nothing matches${status ? ` in ${name}. Choose All to search everything` : '. Type at least 3 characters of a word, or try fewer words'}.`;
}

/** The list's ids as they stood when a conversation of it was opened. A reply moves its row, and a close can remove it. */
let stood = { id: '', ids: /** @type {string[]} */ ([]) };

const shownIds = () => [...rows.querySelectorAll('li')].map((row) => row.dataset.key ?? '');

export function markOpenRow() {
  const [id, ids] = [route().conversationId, shownIds()];
  rows.querySelectorAll('a').forEach((link, i) => { link.ariaCurrent = String(ids[i] === id); });
  if (id !== stood.id && ids.includes(id)) stood = { id, ids };
}

/** Opens the conversation that came after the open one, or before it. @param {1 | -1} step */
export function openNeighbour(step) {
  const [id, ids] = [route().conversationId, shownIds()];
  const order = (id === stood.id ? [...ids.filter((other) => !stood.ids.includes(other)), ...stood.ids] : ids).filter((other) => other === id || ids.includes(other));
  const next = order.includes(id) ? order[order.indexOf(id) + step] : order[0];
  const link = rows.querySelectorAll('a')[ids.includes(next) || ids.includes(id) ? ids.indexOf(next) : 0];
  link?.click();
  link?.scrollIntoView({ block: 'nearest' });
}

views.onChosen = () => {
  stood = { id: '', ids: [] };
  show({});
};
search.oninput = () => show({ search: search.value });
$('#newer').onclick = () => show({ page: Math.max(shown.page - 1, 0) });
$('#older').onclick = () => show({ page: shown.page + 1 });
rows.addEventListener('keydown', (event) => {
  const row = /** @type {Element} */ (event.target).closest('li');
  const next = { ArrowDown: row?.nextElementSibling, ArrowUp: row?.previousElementSibling }[event.key];
  if (next) {
    event.preventDefault();
    next.querySelector('a')?.focus();
  }
});
