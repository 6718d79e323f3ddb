export * from './build/index.js';
export * from './embed/index.js';
export * from './scan/index.js';
