import { randomUUID } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { Parley } from 'parley-client';

const parley = new Parley({ url: 'http://127.0.0.1:8080', projectId: 1, token: String(process.env.API_KEY) });

createServer(async (request, response) => {
  if (request.method !== 'POST' || request.url !== '/token') {
    const [file, type] = request.url === '/chat.js' ? ['chat.js', 'text/javascript'] : ['index.html', 'text/html'];
    return void response.setHeader('Content-Type', `${type}; charset=utf-8`).end(readFileSync(file));
  }
  // A random cookie stands in for your login. In your app, use the id of the user who is signed in.
  const user = request.headers.cookie?.match(/\bguest=([0-9a-f-]{36})/)?.[1] ?? randomUUID();
  response.setHeader('Set-Cookie', `guest=${user}; HttpOnly; SameSite=Strict`);
  await parley.visitorToken(user).then((token) => response.end(token), (error) => response.writeHead(503).end(error.message));
}).listen(3000, '127.0.0.1', () => console.log('Open http://127.0.0.1:3000'));
