// The Durable Streams server on files in the folder that is given. It syncs each append, as Parley does.
import { DurableStreamTestServer } from '@durable-streams/server';

const server = new DurableStreamTestServer({ host: '127.0.0.1', port: 0, dataDir: process.argv[2] });
console.log(`listening on ${await server.start()}`);
