// Calls to the GraphQL API, and the shapes of what it answers.

/**
 * @typedef {{externalId: string, name: string | null}} Participant
 * @typedef {{id: string, sequence: number, role: string, content: string, metadata: object | null, createdAt: string}} Message
 * @typedef {{id: string, type: string, occurredAt: string, actor: {kind: string, subject: string | null}, closure: {reason: string | null} | null}} Event
 * @typedef {{id: string, title: string, status: string, channel: string, contact: Participant | null, messageCount: number,
 *   updatedAt: string, lastMessage: Message | null}} Conversation
 * @typedef {{message: string, extensions?: {code?: string}}} GraphQLError
 * @typedef {Record<string, string | number | object | null | undefined>} Variables
 */
/**
 * @template T
 * @typedef {{nodes: T[], totalElements: number, totalPages: number, pageInfo: {hasNextPage: boolean, endCursor: string | null}}} Page
 */

/** Its message is fit to show. */
export class Refusal extends Error {
  /** @param {string} message @param {string} [code] */
  constructor(message, code) {
    super(message);
    this.code = code;
  }
}

const { rawJSON } = /** @type {{rawJSON?: (text: string) => object}} */ (JSON);

/**
 * Keeps a number in metadata as it was written, where a double would change it and the browser allows.
 * @param {string} _key
 * @param {unknown} value
 * @param {{source: string}} [written]
 */
const keepDigits = (_key, value, written) => (
  typeof value === 'number' && rawJSON && written && written.source !== String(value) ? rawJSON(written.source) : value);

export const session = {
  get token() { return sessionStorage.getItem('parley-token') ?? ''; },
  set token(token) { sessionStorage.setItem('parley-token', token); },
  /** Called when the server no longer takes the token. */
  onRefused() {},
};

/**
 * @template T
 * @param {string} text
 * @param {Variables} [variables]
 * @returns {Promise<T>}
 */
export async function query(text, variables) {
  /** @type {{data: T, errors?: GraphQLError[]}} */
  const { data, errors } = await fetch('/graphql', {
    method: 'POST',
    headers: { 'Content-Type': 'application/json', Authorization: `Bearer ${encodeURI(session.token)}` },
    body: JSON.stringify({ query: text, variables }),
    signal: AbortSignal.timeout(30_000),
  }).then((response) => response.text()).then((body) => JSON.parse(body, keepDigits)).catch(() => {
    throw new Refusal('Parley cannot be reached. Check your connection and try again.');
  });
  if (!errors) return data;
  if (errors[0].extensions?.code === 'AUTHENTICATION_FAILED') session.onRefused();
  throw new Refusal(errors[0].message, errors[0].extensions?.code);
}

/**
 * Runs a mutation, and throws the failures of its union too.
 * @template T
 * @param {string} name
 * @param {Variables} input
 * @param {string} [selection] from its success
 * @returns {Promise<T>}
 */
export async function mutate(name, input, selection = '__typename') {
  const type = name[0].toUpperCase() + name.slice(1);
  /** @type {{result: T & {code?: string, problem: string, fields?: {field: string, message: string}[]}}} */
  const { result } = await query(`mutation($input: ${type}Input!) { result: ${name}(input: $input) {
    ... on ${type}Success { ${selection} }
    ... on UserError { code problem: message }
    ... on ValidationError { fields { field message } } } }`, { input });
  if (!result.code) return result;
  throw new Refusal(`${result.fields?.map((f) => `${f.field} ${f.message}`).join('; ') ?? result.problem}.`, result.code);
}
