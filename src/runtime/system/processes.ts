// The other processes of this machine, as far as Linux shows them. They are asked about only before files are taken away.
import { nodeFs, nodePath } from './builtins.js';
import { isAtOrBelow } from './paths.js';

export interface OtherProcess {
  pid: number;
  /** The paths of its program and of its working folder. */
  program: string;
  cwd: string;
}

function textOf(pid: number, file: string): string {
  try {
    return nodeFs().readFileSync(`/proc/${pid}/${file}`, 'utf8');
  } catch {
    return '';
  }
}

export function otherProcesses(): OtherProcess[] {
  const fs = nodeFs();
  // A sandbox may show its host's /proc, where the same numbers mean other processes.
  if (process.platform !== 'linux' || Number.parseInt(textOf(process.pid, 'stat'), 10) !== process.pid) return [];
  return fs.readdirSync('/proc').flatMap((name) => {
    const pid = Number(name);
    try {
      if (!pid || pid === process.pid) return [];
      return [{ pid, program: fs.readlinkSync(`/proc/${pid}/exe`), cwd: fs.readlinkSync(`/proc/${pid}/cwd`) }];
    } catch {
      // It has ended, or is another user's.
      return [];
    }
  });
}

/** The variables that a process was started with, each as NAME=VALUE. */
export const variablesOf = (pid: number): string[] => textOf(pid, 'environ').split('\0');

/** The parent of this process, then that one's, as far as they are known. */
export function ancestors(): number[] {
  const found: number[] = [];
  for (
    let pid = process.ppid;
    pid > 0 && !found.includes(pid);
    pid = Number(/^PPid:\s*(\d+)/m.exec(textOf(pid, 'status'))?.[1])
  ) {
    found.push(pid);
  }
  return found;
}

/** The processes of a plain Node that run a script from a folder. No loader is in them, so they leave no ticket. */
export function nodesRunningFrom(root: string): number[] {
  const { basename, resolve } = nodePath();
  function runsFromRoot({ pid, cwd }: OtherProcess): boolean {
    const [title = '', ...args] = textOf(pid, 'cmdline').split('\0').filter(Boolean);
    // A daemon that has given itself a title has lost its arguments, and not what the app told it.
    if (args.length === 0 && !/^node(?:js)?$/.test(basename(title))) {
      return variablesOf(pid).some((pair) => pair.startsWith('BOXPACK_') && pair.includes(root));
    }
    const script = args.find(
      (word, at) => !word.startsWith('-') && !/^-(?:[erC]|-(?:eval|require|import))$/.test(args[at - 1] ?? ''),
    );
    const path = script && resolve(cwd, script);
    return !!path && isAtOrBelow(path, root) && [path, `${path}.js`].some(nodeFs().existsSync);
  }
  const nodes = otherProcesses().filter(({ program }) => /^node(?:js)?(?: \(deleted\))?$/.test(basename(program)));
  return nodes.filter(runsFromRoot).map(({ pid }) => pid);
}
