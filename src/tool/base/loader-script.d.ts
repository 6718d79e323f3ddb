/** The loader for each way to build as one script, which scripts/compile.ts bundles from loader/start-WAY.ts. */
export declare const LOADER_SCRIPTS: { bundle: string; package: string };
