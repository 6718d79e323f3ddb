export { extract, extractSync } from './extract.js';
export { materialize } from './materialize.js';
export type { ExtractOptions, ExtractResult, OverwritePolicy } from './types.js';
