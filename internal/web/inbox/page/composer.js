// The box in which a reply, or a private note, is written.
import { newKey } from '../../client/connection.js';
import { change } from './actions.js';
import { $ } from './dom.js';
import { linkTo } from './route.js';
import { failed, open } from './thread.js';
import { toEnd } from './timeline.js';

const [form, box] = [$('#reply', HTMLFormElement), $('#reply textarea', HTMLTextAreaElement)];
let [conversationId, noting] = ['', false];

// What is not yet sent outlasts a reload. A note and a reply are kept apart, so that the one is never sent as the other.
const slot = () => `parley-draft-${conversationId}-${noting ? 'note' : 'reply'}`;

/** A key lasts as long as its text, so sending again is safe. @type {(place: string) => {text: string, key: string} | null} */
const draftIn = (place) => JSON.parse(sessionStorage.getItem(place) ?? 'null');

/** @param {boolean} note */
function setMode(note) {
  noting = note;
  form.classList.toggle('noting', note);
  $('#as-reply').ariaPressed = String(!note);
  $('#as-note').ariaPressed = String(note);
  $('#send').textContent = note ? 'Add note' : 'Send';
  box.ariaLabel = note ? 'Private note' : 'Reply';
  box.placeholder = note ? 'Write a note. Only the team sees it' : 'Write a reply. You can use Markdown';
  box.value = draftIn(slot())?.text ?? '';
}

$('#thread').addEventListener('shown', () => {
  if (conversationId !== open.ids.conversationId) {
    conversationId = open.ids.conversationId;
    setMode(false);
  }
  form.hidden = open.conversation?.status === 'CLOSED' && box.value === '';
});
for (const button of [$('#as-reply'), $('#as-note')]) {
  button.onclick = () => {
    setMode(button.id === 'as-note');
    box.focus();
  };
}
box.oninput = () => sessionStorage.setItem(slot(), JSON.stringify({ text: box.value, key: newKey() }));
box.addEventListener('keydown', (event) => {
  if (event.key === 'Enter' && (event.ctrlKey || event.metaKey)) form.requestSubmit();
});
form.addEventListener('submit', async (event) => {
  event.preventDefault();
  const [from, draft] = [slot(), draftIn(slot())];
  const kind = noting ? { role: 'SYSTEM', metadata: { note: true } } : { role: 'AGENT' };
  const sent = draft && await change('sendMessage', { message: { ...kind, content: draft.text }, idempotencyKey: draft.key }).catch(failed);
  if (!sent || draftIn(from)?.key !== draft?.key) return;
  sessionStorage.removeItem(from);
  if (from !== slot()) return;
  box.value = '';
  if (open.cut) location.hash = linkTo(open.ids.projectId, conversationId);
  toEnd();
});
