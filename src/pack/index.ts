export type { Format } from '../runtime/payload/trailer.js';
export { type AppendOptions, append } from './append.js';
export { generateKeys, type KeyPair } from './keys.js';
export type { PackOptions, PackResult } from './pack-executable.js';
export { type RemoveOptions, type RemoveResult, remove } from './remove.js';
export { type VerifyOptions, type VerifyResult, verify } from './verify.js';
export type { Progress } from './write-payload.js';
