// The part of npm's walker that judges names. The package has no types of its own.
declare module 'npm-packlist' {
  export interface Walker {
    /** The names of its sets of rules, the weakest first. */
    ignoreFiles: unknown[];
    /** A root walker reads the rules of its package.json with this. */
    processPackage(done: () => void): void;
    onReadIgnoreFile(name: string, text: string, done: () => void): void;
    /** Whether a name passes as a file, or with `isPartial` as a folder that may hold something. */
    filterEntry(name: string, isPartial?: boolean): boolean;
    /** The options for the walker of a folder in this one. */
    walkerOpt(name: string, options: { exact: boolean }): object;
  }
  const packlist: { Walker: new (tree: { path: string; package: object }, options: object) => Walker };
  export default packlist;
}
