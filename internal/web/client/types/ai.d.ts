export { fromUIMessageStream } from "./ai-worker.js";
export { toUIMessages } from "./ai-messages.js";
export { ParleyChatTransport } from "./ai-transport.js";
