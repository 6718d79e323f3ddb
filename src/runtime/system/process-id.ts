// Names a process so that another can tell whether it still runs.
import { nodeFs, nodeOs } from './builtins.js';
import { codeOf } from './errors.js';

let own: { machine: string; start: string } | undefined;

/** When a process started, which tells it from a later one with the same id. Only Linux says. */
function startOf(pid: number | 'self'): string | undefined {
  if (process.platform !== 'linux') return undefined;
  try {
    const stat = nodeFs().readFileSync(`/proc/${pid}/stat`, 'utf8');
    // A sandbox may show its host's /proc, where the same numbers mean other processes.
    if (pid === 'self' && Number.parseInt(stat, 10) !== process.pid) return undefined;
    const fields = stat.slice(stat.lastIndexOf(')') + 2).split(' ');
    return fields[0] === 'Z' ? 'ended' : fields[19];
  } catch {
    return undefined;
  }
}

/** A digest of what makes process ids comparable. FNV-1a, as loading node:crypto costs start-up time. */
function machineId(): string {
  let text = nodeOs().hostname();
  try {
    text += nodeFs().readlinkSync('/proc/self/ns/pid');
  } catch {
    // Only Linux has process namespaces.
  }
  let hash = 0x811c9dc5;
  for (let i = 0; i < text.length; i++) hash = Math.imul(hash ^ text.charCodeAt(i), 0x01000193);
  return (hash >>> 0).toString(16).padStart(8, '0');
}

/** `start` is `0` where it is not known. */
export function ownProcess(): { machine: string; start: string } {
  own ??= { machine: machineId(), start: startOf('self') ?? '0' };
  return own;
}

/** For a process of this machine. */
export function hasEnded(pid: number, start: string): boolean {
  try {
    process.kill(pid, 0);
  } catch (error) {
    if (codeOf(error) === 'ESRCH') return true;
  }
  return start !== '0' && ownProcess().start !== '0' && (startOf(pid) ?? start) !== start;
}
