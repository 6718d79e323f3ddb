/** The worker as one script, which scripts/compile.ts bundles from worker-main.ts. */
export declare const WORKER_SCRIPT: string;
