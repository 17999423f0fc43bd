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
 * Finds a project and an active conversation for the examples to work on.
 * @param {string | null} token
 * @returns {Promise<[string, string]>}
 */
async function exampleIds(token) {
  /** @type {{id: string, conversations: {nodes: {id: string}[]}} | undefined} */
  let project;
  if (token) {
    const query = '{ projects(size: 1) { nodes { id conversations(status: ACTIVE, size: 1) { nodes { id } } } } }';
    project = await fetch('/graphql', {
      method: 'POST',
      headers: { 'Content-Type': 'application/json', Authorization: `Bearer ${token}` },
      body: JSON.stringify({ query }),
    }).then((response) => response.json()).then((answer) => answer.data?.projects.nodes[0], () => undefined);
  }
  return [project?.id ?? '1', project?.conversations.nodes[0]?.id ?? '1'];
}

const style = /** @type {HTMLLinkElement} */ (document.getElementById('graphiql-style'));
if (React && ReactDOM && GraphiQL && style.sheet) {
  const token = takeToken();
  const headers = token ? JSON.stringify({ Authorization: `Bearer ${token}` }, null, 2) : '';
  const tabs = examples(...await exampleIds(token)).map((tab) => ({ ...tab, headers }));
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
