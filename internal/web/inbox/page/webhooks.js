// The webhooks in a project's settings, and the log of each.
import { keepDigits, mutate, query } from './api.js';
import { $, element } from './dom.js';
import { route } from './route.js';
import { section } from './section.js';
import { timeOf } from './time.js';

/**
 * @import { Page } from './api.js'
 * @typedef {{id: string, eventType: string, status: string, createdAt: string, body: string, attempts: {statusCode: number | null, error: string | null}[]}} Delivery
 * @typedef {{id: string, url: string, enabled: boolean, deliveries: Page<Delivery>}} Webhook
 */

const STEP = 10;
let [size, status] = [STEP, /** @type {string | null} */ (null)];
const act = section('#webhooks', refresh, (url) => mutate('createWebhook', { projectId: route().projectId, url }, 'secret'));

export const openWebhooks = () => act(async () => {
  size = STEP;
  $('#webhooks ul').replaceChildren();
});

/** @param {string} text @param {string} mutation @param {Record<string, string | boolean>} input @param {string} [question] */
const button = (text, mutation, input, question) => element('button', {
  onclick: () => (!question || confirm(question)) && act(() => mutate(mutation, { projectId: route().projectId, ...input })),
}, text);

/** @param {Delivery} delivery */
function deliveryItem({ id, eventType, status: state, createdAt, body, attempts }) {
  const outcomes = attempts.map(({ statusCode, error }, i) => `Attempt ${i + 1}: ${error ?? `the receiver answered ${statusCode}`}`);
  return element('li', {},
    element('details', {},
      element('summary', {}, element('span', { className: state === 'FAILED' ? 'alert' : '' }, state[0] + state.slice(1).toLowerCase()),
        ` · ${eventType.toLowerCase().replace('_', '.')} · `, timeOf(createdAt)),
      element('pre', { tabIndex: 0 }, [...outcomes, '', JSON.stringify(JSON.parse(body, keepDigits), null, 2)].join('\n'))),
    button('Resend', 'redeliver', { deliveryId: id }));
}

async function refresh() {
  /** @type {{project: {webhooks: Webhook[]}}} */
  const { project } = await query(`query($projectId: ID!, $size: Int, $status: DeliveryStatus) { project(id: $projectId) { webhooks { id url enabled
    deliveries(size: $size, status: $status) { pageInfo { hasNextPage } nodes { id eventType status createdAt body attempts { statusCode error } } } } } }`,
  { projectId: route().projectId, size, status });
  $('#webhooks ul').replaceChildren(...project.webhooks.map(({ id, url, enabled, deliveries }) => element('li', {},
    element('div', {}, element('bdi', {}, url), element('small', {}, enabled ? 'Enabled' : 'Disabled')),
    button(enabled ? 'Disable' : 'Enable', 'updateWebhook', { webhookId: id, enabled: !enabled }),
    button('Remove', 'deleteWebhook', { webhookId: id }, `Remove the webhook to ${url}? Its pending deliveries are not sent.`),
    element('ol', { ariaLabel: 'Deliveries' }, ...deliveries.nodes.map(deliveryItem)))));
  $('#log-tools').hidden = project.webhooks.length === 0;
  $('#more-deliveries').hidden = size >= 20 * STEP || !project.webhooks.some(({ deliveries }) => deliveries.pageInfo.hasNextPage);
}

$('#only-failed').onchange = () => act(async () => { status = $('#only-failed', HTMLInputElement).checked ? 'FAILED' : null; });
$('#refresh-deliveries').onclick = () => act(async () => {});
$('#more-deliveries').onclick = () => act(async () => { size += STEP; });
