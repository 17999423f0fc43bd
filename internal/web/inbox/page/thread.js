import { mutate, query, Refusal } from './api.js';
import { $, ask, coalesced, reason, showState } from './dom.js';
import { linkTo } from './route.js';
import { showTimeline } from './timeline.js';

/**
 * @import { Conversation, Event, Message, Page } from './api.js'
 * @typedef {{cursor: string, node: Message}} Edge
 * @typedef {Conversation & {messages: Page<Message> & {edges: Edge[]}, events: Page<Event>}} Thread
 */

const THREAD = `query($projectId: ID!, $conversationId: ID!, $after: String, $order: MessageOrder, $afterEvent: String) {
  project(id: $projectId) {
    conversation(id: $conversationId) {
      title status channel contact { externalId name }
      messages(after: $after, orderBy: $order) {
        pageInfo { hasNextPage }
        edges { cursor node { id sequence role content metadata createdAt } }
      }
      events(after: $afterEvent, size: 1000) {
        pageInfo { hasNextPage endCursor }
        nodes { id type occurredAt actor { kind subject } closure { reason } }
      }
    }
  }
}`;

const [state, notice, draft] = [$('#thread-state'), $('#notice'), $('#reply textarea', HTMLTextAreaElement)];
/** Replies not yet sent, by conversation. A key lasts as long as its text, so sending again is safe. @type {Map<string, {text: string, key: string}>} */
const drafts = new Map();

/** @param {string} projectId @param {string} conversationId */
const blank = (projectId, conversationId) => ({
  ids: { projectId, conversationId },
  edges: /** @type {Edge[]} */ ([]),
  events: /** @type {Event[]} */ ([]),
  afterEvent: /** @type {string | null} */ (null),
  wantsEarlier: false,
});
let open = blank('', '');

/** @param {string} projectId @param {string} conversationId or '' for none */
export function openThread(projectId, conversationId) {
  open = blank(projectId, conversationId);
  $('#app').classList.toggle('reading', conversationId !== '');
  $('#thread').hidden = true;
  $('#timeline').replaceChildren();
  $('#back', HTMLAnchorElement).href = linkTo(projectId);
  notice.textContent = '';
  draft.value = drafts.get(conversationId)?.text ?? '';
  showState(state, conversationId ? 'Loading…' : 'Choose a conversation to read it.');
  refreshThread();
}

/** Reads on from either end of what is shown. */
export const refreshThread = coalesced(async () => {
  const thread = open;
  if (!thread.ids.conversationId) return;
  const backwards = thread.wantsEarlier || thread.edges.length === 0;
  try {
    /** @type {{project: {conversation: Thread}}} */
    const { project: { conversation } } = await query(THREAD, {
      ...thread.ids, afterEvent: thread.afterEvent,
      order: backwards ? 'NEWEST_FIRST' : 'OLDEST_FIRST', after: thread.edges.at(backwards ? 0 : -1)?.cursor,
    });
    if (thread !== open) return;
    const { messages, events } = conversation;
    const readOn = thread.wantsEarlier || events.pageInfo.hasNextPage || (!backwards && messages.pageInfo.hasNextPage);
    thread.edges = backwards ? [...messages.edges.reverse(), ...thread.edges] : [...thread.edges, ...messages.edges];
    thread.events.push(...events.nodes.filter((e) => e.type !== 'MESSAGE_SENT'));
    thread.afterEvent = events.pageInfo.endCursor ?? thread.afterEvent;
    if (backwards) thread.wantsEarlier = false;
    render(conversation);
    if (readOn) refreshThread();
  } catch (error) {
    if (thread === open) failed(error);
  }
});

/** @param {unknown} error */
function failed(error) {
  const code = error instanceof Refusal ? error.code : '';
  if (code === 'NOT_FOUND_CONVERSATION') {
    $('#thread').hidden = true;
    $('#app').classList.remove('reading');
    showState(state, 'This conversation has been deleted, or is in another project. Choose another.');
  } else if ($('#thread').hidden) {
    showState(state, reason(error), refreshThread);
  } else {
    notice.textContent = reason(error);
  }
}

/** @param {Thread} conversation */
function render({ title, status, channel, contact }) {
  const [closed, opening] = [status === 'CLOSED', $('#thread').hidden];
  showState(state, '');
  $('#thread').hidden = false;
  $('#title').textContent = title;
  $('#about').textContent = [contact?.name, contact?.externalId, channel, closed ? 'Closed' : 'Active'].filter(Boolean).join(' · ');
  $('#close').hidden = closed;
  $('#reply').hidden = closed && draft.value === '';
  $('#reopen').hidden = $('#closed').hidden = !closed;
  $('#earlier').hidden = !(open.edges[0]?.node.sequence > 1);
  showTimeline(open.edges.map(({ node }) => node), open.events, contact?.name ?? contact?.externalId ?? 'Contact');
  if (opening || document.activeElement === document.body || document.activeElement?.closest('[hidden]')) $('#title').focus();
}

/** @type {Record<string, string>} */
const LOST_RACES = {
  closeConversation: 'This conversation was closed already, so your reason and message were not stored.',
  sendMessage: 'This conversation has been closed, so your reply was not sent. Reopen it and send again.',
  reopenConversation: 'This conversation was open already.',
};

/**
 * Changes the open conversation, and reports whether this call was the one that did.
 * @param {string} mutation
 * @param {import('./api.js').Variables} [fields]
 */
async function change(mutation, fields) {
  notice.textContent = '';
  try {
    await mutate(mutation, { ...open.ids, ...fields });
    return true;
  } catch (error) {
    if (!(error instanceof Refusal && error.code?.startsWith('CONFLICT_CONVERSATION'))) throw error;
    notice.textContent = LOST_RACES[mutation];
    return false;
  } finally {
    refreshThread();
  }
}

draft.oninput = () => drafts.set(open.ids.conversationId, { text: draft.value, key: crypto.getRandomValues(new Uint32Array(4)).join('-') });
draft.addEventListener('keydown', (event) => {
  if (event.key === 'Enter' && (event.ctrlKey || event.metaKey)) draft.form?.requestSubmit();
});
$('#reply').onsubmit = async (event) => {
  event.preventDefault();
  const { conversationId } = open.ids;
  const reply = drafts.get(conversationId);
  const sent = reply && await change('sendMessage', { message: { role: 'AGENT', content: reply.text }, idempotencyKey: reply.key }).catch(failed);
  if (!sent || drafts.get(conversationId) !== reply) return;
  drafts.delete(conversationId);
  if (open.ids.conversationId === conversationId) {
    draft.value = '';
    $('#scroller').scrollTop = $('#scroller').scrollHeight;
  }
};
$('#earlier').onclick = () => {
  open.wantsEarlier = true;
  refreshThread();
};
$('#close').onclick = () => ask('#close-dialog', {}, async (values) => {
  await change('closeConversation', { reason: values.reason || null, closingMessage: values.closingMessage || null });
});
$('#reopen').onclick = () => change('reopenConversation').catch(failed);
$('#rename').onclick = () => ask('#rename-dialog', { title: $('#title').textContent ?? '' }, async ({ title }) => {
  await change('updateConversation', { title });
});
$('#delete').onclick = () => ask('#delete-dialog', {}, async () => {
  await mutate('deleteConversation', open.ids);
  location.hash = linkTo(open.ids.projectId);
});
