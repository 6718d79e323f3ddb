import type { IsForNode } from './children.js';

/** The app in the running executable: a bundle or a package. A step is what runs once all is verified and read. */
export interface App {
  /** Whether a path names a file of the app. */
  isOwnFile(path: string): boolean;
  /** Undefined for an app that starts no other process. */
  isForNode: IsForNode | undefined;
  /** Whether it may start its own executable and mean itself, as a bundle may. */
  startsItself: boolean;
  /** The step that starts the app itself. */
  mainStep(): () => void;
  /** The step that runs a script as Node would. */
  scriptStep(path: string): () => void;
}
