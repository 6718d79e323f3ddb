export { fetchHandler } from './runtime/http/fetch.js';
export { type NodeHandler, serve } from './runtime/http/node.js';
export type { ServeOptions } from './runtime/http/options.js';
