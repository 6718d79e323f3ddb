/** What runs once all is verified and read. */
export type Step = () => void;

/** A start of the app itself. */
export interface AppStart {
  /** For the app. */
  args: string[];
  /** Whether they are all of them, so that those of the start script are not put in front. */
  isWhole?: boolean;
  /** The name that it is called by. */
  name?: string | undefined;
  /** Where the files lay in the run that wrote this command line. */
  root?: string | undefined;
}

/** What `node` would be given to start the app. */
export interface MainLine {
  flags: string[];
  script: string;
  args: string[];
}

/** The app in the running executable: a bundle or a package. */
export interface App {
  /** Whether it may start its own executable and mean itself, as a bundle may. */
  startsItself: boolean;
  /** Whether it may start a worker or a child. */
  startsOthers: boolean;
  /** Whether a path names a script that the build put into the app. */
  isOwnFile(path: string): boolean;
  /** Whether a path names a script that is run from inside the executable. */
  hasInside(path: string): boolean;
  /** The start that these words mean, if the first is what `process.argv[1]` is in this build or another. */
  startNamed(words: string[]): AppStart | undefined;
  /** Whether the arguments with which the app starts `process.execPath` are for Node. */
  isForNode(args: string[], cwd: string, isFork: boolean): boolean;
  /** Whether another executable is a build of this app, with a home to hand over. */
  sharesHome(file: string): boolean;
  /** Whether this process already has the flags and variables that a start needs. */
  isReadyFor(start: AppStart): boolean;
  /** Readies the app's files, variables and working folder. */
  enter(start: AppStart): MainLine;
  /** The folders from which the app finds its packages. */
  folders(): string[];
  /** Called in each process that stands in for Node. */
  join(): void;
  /** The step that runs a script as Node would. */
  scriptStep(path: string): Step;
}
