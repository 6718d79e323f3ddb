/** The loader as one script, which scripts/compile.ts bundles from loader/start.ts. */
export declare const LOADER_SCRIPT: string;
