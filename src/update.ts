export { type UpdatableBox, type UpdatableOptions, type UpdateHandler, updatable } from './runtime/update/updatable.js';
