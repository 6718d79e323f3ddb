export { fetchHandler } from './fetch.js';
export { type NodeHandler, serve } from './node.js';
export type { ServeOptions } from './options.js';
