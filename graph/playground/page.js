import { examples } from './examples.js';

/**
 * The globals of the three scripts that page.html loads. Each is missing if its script failed.
 * @typedef {{render(element: object): void}} Root
 * @typedef {object} Libraries
 * @property {{createElement(type: object, props: object): object}} [React]
 * @property {{createRoot(container: Element): Root}} [ReactDOM]
 * @property {{createFetcher(options: {url: string, subscriptionUrl: string, enableIncrementalDelivery: boolean}): object}} [GraphiQL]
 */
const { React, ReactDOM, GraphiQL } = /** @type {Libraries} */ (window);

/** Moves the link's token out of the address bar, and keeps it for as long as this tab lives. */
function takeToken() {
  const linked = new URLSearchParams(location.hash.slice(1)).get('token');
  if (linked) {
    sessionStorage.clear();
    sessionStorage.setItem('token', linked);
    history.replaceState(null, '', location.pathname);
  }
  return sessionStorage.getItem('token');
}

/**
 * Finds what the examples work on: the demo's project if there is one, and otherwise the caller's newest.
 * @param {string | null} token
 * @returns {Promise<import('./examples.js').Subject>}
 */
async function exampleSubject(token) {
  const demoId = await fetch('/playground/demo-project').then((response) => response.text(), () => '0');
  const fields = '{ id conversations(status: ACTIVE, size: 1) { nodes { id } } }';
  /** @typedef {{id: string, conversations: {nodes: {id: string}[]}}} Project */
  /** @type {{demo: Project | null, projects: {nodes: Project[]}} | undefined} */
  const found = token && await fetch('/graphql', {
    method: 'POST',
    headers: { 'Content-Type': 'application/json', Authorization: `Bearer ${token}` },
    body: JSON.stringify({ query: `query($id: ID!) { demo: project(id: $id) ${fields} projects(size: 1) { nodes ${fields} } }`, variables: { id: demoId } }),
  }).then((response) => response.json()).then((answer) => answer.data, () => undefined) || undefined;
  const project = found?.demo ?? found?.projects.nodes[0];
  return { projectId: project?.id ?? '1', conversationId: project?.conversations.nodes[0]?.id ?? '1', isDemo: Boolean(found?.demo) };
}

const style = /** @type {HTMLLinkElement} */ (document.getElementById('graphiql-style'));
if (React && ReactDOM && GraphiQL && style.sheet) {
  const token = takeToken();
  const headers = token ? JSON.stringify({ Authorization: `Bearer ${token}` }, null, 2) : '';
  const tabs = examples(await exampleSubject(token)).map((tab) => ({ ...tab, headers }));
  // GraphiQL takes the open tab's variables from its storage, not from defaultTabs.
  if (!sessionStorage.getItem('graphiql:tabState')) sessionStorage.setItem('graphiql:variables', tabs[0].variables);
  ReactDOM.createRoot(/** @type {Element} */ (document.getElementById('playground'))).render(React.createElement(GraphiQL, {
    fetcher: GraphiQL.createFetcher({
      url: '/graphql', subscriptionUrl: `${location.origin.replace('http', 'ws')}/graphql`, enableIncrementalDelivery: false,
    }),
    defaultTabs: tabs,
    defaultHeaders: headers,
    defaultEditorToolsVisibility: 'variables',
    shouldPersistHeaders: true,
    storage: sessionStorage,
  }));
} else {
  /** @type {Element} */ (document.getElementById('state')).textContent = 'GraphiQL could not load';
}
