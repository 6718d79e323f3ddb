export { diskBox } from './box/disk.js';
export type { BoxError } from './box/errors.js';
export { type MemoryBox, type MemoryWriteOptions, memoryBox } from './box/memory.js';
export type { Box, BoxDirent, BoxSource, BoxStats, ReadStreamOptions } from './box/types.js';
export * from './extract/index.js';
export { type FindOptions, findBox, type Place } from './find/find-box.js';
export { openExecutable, type PackedExecutable } from './find/open-executable.js';
export * from './hashed/index.js';
export type { Pem } from './payload/signature.js';
