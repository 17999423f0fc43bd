// Parley for Vercel's AI SDK, version 7. Only its types are imported.
export { fromUIMessageStream } from './ai-worker.js';
export { toUIMessages } from './ai-messages.js';
export { ParleyChatTransport } from './ai-transport.js';
