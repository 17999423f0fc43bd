import { query } from './api.js';
import { $, coalesced, element, reason, reconcile, showState } from './dom.js';
import { linkTo, route } from './route.js';
import { timeOf } from './time.js';

/**
 * @import { Conversation, Page } from './api.js'
 * @typedef {{before: string, hit: string, after: string, message: {sequence: number}}} Match
 * @typedef {Conversation & {matchingMessages?: Match[]}} Row
 */

const ROW = 'id title status handler waitingSince updatedAt messageCount lastMessage { role content }';

const LIST = `query($projectId: ID!, $status: ConversationStatus, $page: Int) {
  project(id: $projectId) {
    list: conversations(status: $status, page: $page, orderBy: RECENTLY_UPDATED) { totalPages pageInfo { hasNextPage } nodes { ${ROW} } }
    active: conversations(status: ACTIVE, size: 1) { totalElements }
    closed: conversations(status: CLOSED, size: 1) { totalElements }
  }
}`;

/** It asks for no total, which for a common word would cost far more than the page. */
const SEARCH = `query($projectId: ID!, $status: ConversationStatus, $page: Int, $search: String!) {
  project(id: $projectId) {
    list: conversations(status: $status, page: $page, filter: {search: $search, searchMode: LOOSE}, orderBy: RECENTLY_UPDATED) {
      pageInfo { hasNextPage }
      nodes { ${ROW} matchingMessages(search: $search, searchMode: LOOSE, size: 1) { before hit after message { sequence } } }
    }
  }
}`;

const [rows, state, search] = [$('#rows'), $('#list-state'), $('#search', HTMLInputElement)];
const tabs = [.../** @type {NodeListOf<HTMLButtonElement>} */ (document.querySelectorAll('#statuses button'))];
let view = { projectId: '', status: '', search: '', page: 0 };

/** @param {Partial<typeof view>} change */
function show(change) {
  view = { ...view, page: 0, ...change };
  for (const tab of tabs) tab.ariaPressed = String(tab.dataset.status === view.status);
  $('#rows-box').scrollTop = 0;
  refreshList();
}

/** @param {string} projectId or '' for none */
export function openList(projectId) {
  search.value = '';
  rows.replaceChildren();
  for (const tab of tabs) tab.children[0].textContent = '';
  $('#pager').hidden = true;
  showState(state, projectId ? 'Loading…' : 'There are no projects yet. Choose New project to make one.');
  show({ projectId, status: '', search: '' });
}

export const refreshList = coalesced(async () => {
  const asked = view;
  if (!asked.projectId) return;
  try {
    /** @type {{project: {list: Page<Row>, active?: Page<Row>, closed?: Page<Row>}}} */
    const { project: { list, active, closed } } = await query(asked.search.trim() ? SEARCH : LIST, { ...asked, status: asked.status || null });
    if (asked !== view) return;
    if (view.page > 0 && list.nodes.length === 0) return show({ page: Math.max((list.totalPages ?? view.page) - 1, 0) });
    const counts = active && closed ? [active.totalElements + closed.totalElements, active.totalElements, closed.totalElements] : [];
    tabs.forEach((tab, i) => { tab.children[0].textContent = counts[i]?.toLocaleString() ?? ''; });
    render(list);
  } catch (error) {
    if (asked === view) showState(state, reason(error), refreshList);
  }
});

/** The text around a hit, with so little before it that the hit is in sight. @param {Match} match */
function excerpt({ before, hit, after }) {
  const lead = [...new Intl.Segmenter().segment(before)].map(({ segment }) => segment);
  const shown = lead.length > 16 ? `…${lead.slice(-14).join('').replace(/^\S*\s/, '')}` : before;
  return [shown, element('mark', {}, hit), after];
}

/** @param {Page<Row>} list */
function render({ nodes, totalPages, pageInfo }) {
  showState(state, nodes.length > 0 ? '' : emptyText());
  reconcile(rows, nodes.map((c) => ({ key: c.id, make: () => element('li', {}, element('a', {})) })));
  rows.querySelectorAll('a').forEach((link, i) => {
    const [c, match] = [nodes[i], nodes[i].matchingMessages?.at(0)];
    link.href = linkTo(view.projectId, c.id, match?.message.sequence);
    link.className = c.status.toLowerCase();
    link.replaceChildren(
      element('strong', { dir: 'auto' }, c.title), timeOf(c.updatedAt),
      element('span', { dir: 'auto' }, ...(match ? excerpt(match) : [c.lastMessage?.content.slice(0, 200) ?? 'No messages yet'])),
      c.handler === 'TEAM' && c.waitingSince ? element('small', { className: 'waiting' }, 'Needs a person')
        : element('small', {}, c.status === 'CLOSED' ? 'Closed' : `${c.messageCount} message${c.messageCount === 1 ? '' : 's'}`));
  });
  markOpenRow();
  $('#pager').hidden = view.page === 0 && !pageInfo.hasNextPage;
  $('#page-number').textContent = `Page ${view.page + 1}${totalPages ? ` of ${totalPages.toLocaleString()}` : ''}`;
  $('#newer', HTMLButtonElement).disabled = view.page === 0;
  $('#older', HTMLButtonElement).disabled = !pageInfo.hasNextPage;
}

function emptyText() {
  if (view.search.trim()) return 'Nothing matches. Type at least 3 characters of a word, or try fewer words.';
  if (view.status) return `No ${view.status.toLowerCase()} conversations. Choose All to see the others.`;
  return 'No conversations yet. They appear here as soon as your app calls startConversation.';
}

export function markOpenRow() {
  for (const link of rows.querySelectorAll('a')) link.ariaCurrent = String(link.parentElement?.dataset.key === route().conversationId);
}

for (const tab of tabs) tab.onclick = () => show({ status: tab.dataset.status });
search.oninput = () => show({ search: search.value });
$('#newer').onclick = () => show({ page: Math.max(view.page - 1, 0) });
$('#older').onclick = () => show({ page: view.page + 1 });
rows.addEventListener('keydown', (event) => {
  const row = /** @type {Element} */ (event.target).closest('li');
  const next = { ArrowDown: row?.nextElementSibling, ArrowUp: row?.previousElementSibling }[event.key];
  if (next) {
    event.preventDefault();
    next.querySelector('a')?.focus();
  }
});
