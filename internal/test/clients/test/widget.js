// Serves a site with the widget from an origin of its own, and opens it.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { accessible } from './inbox.js';

/** Styles and scripts that would wreck a widget which was not shut off from them. */
const HOSTILE = `<style>html { font-size: 62.5%; } body { transform: translateZ(0); overflow: hidden; font-size: 18px; }
  body > :not(main), button, textarea, section, header { display: none !important; color: red !important; letter-spacing: 1em !important; }
  main::after { content: ''; position: fixed; inset: 0; height: 100vh; z-index: 2147483647; }</style>
  <script nonce="own">addEventListener('keydown', () => { window.heardKeys = true; });</script>`;

/** Runs a site whose one page has the tag, and lists its origin unless told not to. */
export async function site(t, server, { projectId = 1, listed = true, html = 'lang="en"', head = '', attributes = '', routes = {} } = {}) {
  const shop = { key: '' };
  const web = createServer(async (request, response) => {
    if (routes[request.url]) return response.end(await routes[request.url](request));
    response.setHeader('Content-Type', 'text/html; charset=utf-8');
    response.setHeader('Content-Security-Policy', `default-src 'none'; script-src 'nonce-own' ${server.url}; style-src 'unsafe-inline'; img-src ${server.url}; `
      + `connect-src 'self' ${server.url} ${server.url.replace('http', 'ws')}; require-trusted-types-for 'script'`);
    return response.end(`<!doctype html><html ${html}><title>Shop</title><meta name="viewport" content="width=device-width, initial-scale=1">${HOSTILE}${head}
      <main><h1>A shop</h1><p class="bubble">Its own text</p></main>
      <script src="${server.url}/widget.js" ${shop.key && `data-key="${shop.key}"`} ${attributes} async></script>`);
  }).listen(0, '127.0.0.1');
  await once(web, 'listening');
  t.after(() => web.close().closeAllConnections());
  shop.url = `http://127.0.0.1:${web.address().port}`;
  const { updateProject: { project } } = await server.graphql(`mutation($input: UpdateProjectInput!) { updateProject(input: $input) {
    ... on UpdateProjectSuccess { project { settings { publishableKey } } } } }`, { input: { projectId, widgetOrigins: [listed ? shop.url : 'https://shop.example'] } });
  shop.key = project.settings.publishableKey;
  return shop;
}

/** Opens a page with the widget in a new tab. */
export async function visit(t, context, url) {
  const page = await context.newPage();
  const problems = [];
  page.on('pageerror', (error) => problems.push(error.message));
  page.on('console', (line) => /Content Security Policy|Trusted/.test(line.text()) && problems.push(line.text()));
  t.after(() => assert.deepEqual(problems, []));
  await page.goto(url);
  const [box, log] = [page.locator('parley-widget textarea'), page.getByRole('log')];
  const button = (name) => page.getByRole('button', { name, exact: typeof name === 'string' });
  return {
    page, box, log, button,
    open: () => button(/^Open chat/).click(),
    sees: (text) => page.locator('parley-widget .panel > :not(.unseen)').getByText(text).filter({ visible: true }).first().waitFor(),
    stored: (count) => log.locator('.message:is(li):not(.unsent)').nth(count - 1).waitFor(),
    texts: () => log.locator('li.message .bubble').allInnerTexts(),
    accessible: () => accessible(page),
    async say(text) {
      await box.fill(text);
      await box.press('Enter');
    },
  };
}

/** Gives an element files, as a drop or a paste would. */
export const bring = (target, type, ...names) => target.evaluate((element, [type, names]) => {
  const data = new DataTransfer();
  for (const name of names) data.items.add(new File([`The text of ${name}`], name));
  const options = { bubbles: true, cancelable: true, dataTransfer: data, clipboardData: data };
  element.dispatchEvent(type === 'drop' ? new DragEvent(type, options) : new ClipboardEvent(type, options));
}, [type, names]);
