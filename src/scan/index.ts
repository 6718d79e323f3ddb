export type { CallSite } from './calls.js';
export { type ScannedBox, type ScanOptions, type ScanResult, scan } from './scan.js';
