// The API keys in a project's settings.
import { mutate, query } from './api.js';
import { $, element } from './dom.js';
import { route } from './route.js';
import { section } from './section.js';
import { timeOf } from './time.js';

/** @typedef {{id: string, name: string, hint: string, createdAt: string, revokedAt: string | null}} Key */

const act = section('#keys', refresh, (name) => mutate('createApiKey', { projectId: route().projectId, name }, 'secret'));

export const openKeys = () => act(async () => $('#keys ul').replaceChildren());

async function refresh() {
  /** @type {{project: {apiKeys: {nodes: Key[]}}}} */
  const { project } = await query('query($projectId: ID!) { project(id: $projectId) { apiKeys(size: 1000) { nodes { id name hint createdAt revokedAt } } } }',
    { projectId: route().projectId });
  $('#keys ul').replaceChildren(...project.apiKeys.nodes.map(({ id, name, hint, createdAt, revokedAt }) => element('li', {},
    element('div', {}, element('bdi', {}, name), element('small', {}, element('code', {}, `${hint}…`), revokedAt ? ' · Revoked ' : ' · Made ', timeOf(revokedAt ?? createdAt))),
    element('button', {
      hidden: Boolean(revokedAt),
      onclick: () => confirm(`Revoke “${name}”? Whatever uses it stops working at once.`) && act(() => mutate('revokeApiKey', { projectId: route().projectId, apiKeyId: id })),
    }, 'Revoke'))));
}
