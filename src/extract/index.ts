export { materialize } from './materialize.js';
