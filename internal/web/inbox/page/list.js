import { query } from './api.js';
import { $, coalesced, element, reason, reconcile, showState } from './dom.js';
import { linkTo, route } from './route.js';
import { timeOf } from './time.js';

/** @import { Conversation, Page } from './api.js' */

const LIST = `query($projectId: ID!, $status: ConversationStatus, $page: Int, $filter: ConversationFilter) {
  project(id: $projectId) {
    list: conversations(status: $status, page: $page, filter: $filter, orderBy: RECENTLY_UPDATED) {
      totalPages
      nodes { id title status handler waitingSince updatedAt messageCount lastMessage { role content } }
    }
    active: conversations(status: ACTIVE, filter: $filter, size: 1) { totalElements }
    closed: conversations(status: CLOSED, filter: $filter, size: 1) { totalElements }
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
    /** @type {{project: Record<'list' | 'active' | 'closed', Page<Conversation>>}} */
    const { project: { list, active, closed } } = await query(LIST, { ...asked, status: asked.status || null, filter: { search: asked.search } });
    if (asked !== view) return;
    if (view.page > 0 && view.page >= list.totalPages) return show({ page: Math.max(list.totalPages - 1, 0) });
    [active.totalElements + closed.totalElements, active.totalElements, closed.totalElements]
      .forEach((count, i) => { tabs[i].children[0].textContent = count.toLocaleString(); });
    render(list);
  } catch (error) {
    if (asked === view) showState(state, reason(error), refreshList);
  }
});

/** @param {Page<Conversation>} list */
function render({ nodes, totalPages }) {
  showState(state, nodes.length > 0 ? '' : emptyText());
  reconcile(rows, nodes.map((c) => ({ key: c.id, make: () => element('li', {}, element('a', { href: linkTo(view.projectId, c.id) })) })));
  rows.querySelectorAll('a').forEach((link, i) => {
    const c = nodes[i];
    link.className = c.status.toLowerCase();
    link.replaceChildren(
      element('strong', { dir: 'auto' }, c.title), timeOf(c.updatedAt),
      element('span', { dir: 'auto' }, c.lastMessage?.content.slice(0, 200) ?? 'No messages yet'),
      c.handler === 'TEAM' && c.waitingSince ? element('small', { className: 'waiting' }, 'Needs a person')
        : element('small', {}, c.status === 'CLOSED' ? 'Closed' : `${c.messageCount} message${c.messageCount === 1 ? '' : 's'}`));
  });
  markOpenRow();
  $('#pager').hidden = totalPages < 2;
  $('#page-number').textContent = `Page ${view.page + 1} of ${totalPages.toLocaleString()}`;
  $('#newer', HTMLButtonElement).disabled = view.page === 0;
  $('#older', HTMLButtonElement).disabled = view.page >= totalPages - 1;
}

function emptyText() {
  if (view.search.trim()) return 'Nothing matches. Search looks for whole words, so try fewer or other ones.';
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
