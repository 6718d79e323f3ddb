export { diskBox } from './box/disk.js';
export type { BoxError } from './box/errors.js';
export { type MemoryBox, type MemoryWriteOptions, memoryBox } from './box/memory.js';
export type { Box, BoxDirent, BoxSource, BoxStats, ReadStreamOptions } from './box/types.js';
export * from './extract/index.js';
export * from './hashed/index.js';
