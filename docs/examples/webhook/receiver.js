// Run it with PORT and WEBHOOK_SECRET set. It prints each event whose signature is good.
import { createServer } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { Webhook } from 'standardwebhooks';

const webhook = new Webhook(process.env.WEBHOOK_SECRET ?? '');

createServer(async (request, response) => {
  const headers = /** @type {Record<string, string>} */ (request.headers);
  try {
    const { type, data } = /** @type {{type: string, data: {conversationId: string}}} */ (webhook.verify(await buffer(request), headers));
    console.log(headers['webhook-id'], type, data.conversationId); // an event can come twice, so skip an id that you have seen
    response.end();
  } catch {
    response.writeHead(400).end();
  }
}).listen(Number(process.env.PORT), '127.0.0.1', () => console.log('ready'));
