export { type SelfUpdateOptions, selfUpdate } from './runtime/self-update/self-update.js';
export { type UpdatableBox, type UpdatableOptions, type UpdateHandler, updatable } from './runtime/update/updatable.js';
