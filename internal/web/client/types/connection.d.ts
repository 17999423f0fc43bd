/**
 * @typedef {Record<string, unknown>} Variables
 * @typedef {{field: string, message: string}} FieldError
 * @typedef {{message: string, extensions?: {code?: string, retryAfter?: number, fields?: FieldError[]}}} GraphQLError
 *
 * @typedef {object} ConnectionOptions
 * @property {string} url Where Parley is, such as https://parley.example
 * @property {string | (() => Promise<string> | string)} token A token or an API key. A function is called again when its token has expired.
 * @property {number} [retrySeconds] How long a call is tried again while Parley is unreachable or busy. The default is 60.
 */
/** A call that failed. Its message is fit to show. */
export class ParleyError extends Error {
    /**
     * @param {string} message
     * @param {string} code One of the API's codes, or UNREACHABLE.
     * @param {{retryAfter?: number, fields?: FieldError[], cause?: unknown}} [details]
     */
    constructor(message: string, code: string, { retryAfter, fields, cause }?: {
        retryAfter?: number;
        fields?: FieldError[];
        cause?: unknown;
    });
    code: string;
    fields: FieldError[];
    /** The seconds after which the same call may succeed. Undefined if trying again will not help. */
    retryAfter: number | undefined;
}
export function refusal([{ message, extensions }]: GraphQLError[]): ParleyError;
export function unreachable(cause?: unknown): ParleyError;
export function codeOf(error: unknown): string;
export function newKey(): string;
export class Connection {
    /**
     * @param {ConnectionOptions} options
     * @param {Parameters<typeof JSON.parse>[1]} [reviver] for the JSON of answers
     */
    constructor(options: ConnectionOptions, reviver?: Parameters<typeof JSON.parse>[1]);
    endpoint: string;
    /**
     * Runs an attempt with the token. If that is refused and a function gives the tokens, it runs once more with a new one.
     * @template T
     * @param {(authorization: string) => Promise<T>} attempt
     * @returns {Promise<T>}
     */
    authorized<T>(attempt: (authorization: string) => Promise<T>): Promise<T>;
    /**
     * Runs an operation once.
     * @template T
     * @param {string} query
     * @param {Variables} [variables]
     * @returns {Promise<T>}
     */
    once<T>(query: string, variables?: Variables): Promise<T>;
    /**
     * Runs an operation that is safe to repeat, and tries again while Parley is unreachable or busy.
     * @template T
     * @param {string} query
     * @param {Variables} [variables]
     * @param {AbortSignal} [signal] ends the retries
     * @returns {Promise<T>}
     */
    query<T>(query: string, variables?: Variables, signal?: AbortSignal): Promise<T>;
    /**
     * Runs a mutation that is safe to repeat, and throws the failures of its union too.
     * @template T
     * @param {string} name
     * @param {Variables} input
     * @param {string} [selection] from its success
     * @param {AbortSignal} [signal] ends the retries
     * @returns {Promise<T>}
     */
    mutate<T>(name: string, input: Variables, selection?: string, signal?: AbortSignal): Promise<T>;
    #private;
}
export type Variables = Record<string, unknown>;
export type FieldError = {
    field: string;
    message: string;
};
export type GraphQLError = {
    message: string;
    extensions?: {
        code?: string;
        retryAfter?: number;
        fields?: FieldError[];
    };
};
export type ConnectionOptions = {
    /**
     * Where Parley is, such as https://parley.example
     */
    url: string;
    /**
     * A token or an API key. A function is called again when its token has expired.
     */
    token: string | (() => Promise<string> | string);
    /**
     * How long a call is tried again while Parley is unreachable or busy. The default is 60.
     */
    retrySeconds?: number | undefined;
};
