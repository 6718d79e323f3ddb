export type { Format } from './runtime/payload/trailer.js';
export { type AppendOptions, append } from './tool/pack/append.js';
export { generateKeys, type KeyPair } from './tool/pack/keys.js';
export type { PackOptions, PackResult } from './tool/pack/pack-executable.js';
export { type RemoveOptions, type RemoveResult, remove } from './tool/pack/remove.js';
export { type VerifyOptions, type VerifyResult, verify } from './tool/pack/verify.js';
export type { Progress } from './tool/pack/write/write-payload.js';
