export { build } from './tool/app/build.js';
export type { BuildOptions, BuildResult } from './tool/app/options.js';
export type { PackageSummary } from './tool/app/source/summary.js';
export { type EmbeddedBoxSummary, type EmbedOptions, type EmbedResult, embed } from './tool/embed/embed.js';
export { type ReleaseOptions, type ReleaseResult, release } from './tool/release/release.js';
export type { CallSite } from './tool/scan/calls.js';
export { type ScannedBox, type ScanOptions, type ScanResult, scan } from './tool/scan/scan.js';
