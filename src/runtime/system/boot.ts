// Which start of the machine this is. What was written before an earlier one ended may never have reached the disk.
import { nodeFs, nodeOs } from './builtins.js';

/** A time of boot is worked out from two clocks, and so is a little different each time. */
const SAME_BOOT_SECONDS = 20;

let own: string | undefined;

export const bootTimeMs = (): number => Date.now() - nodeOs().uptime() * 1000;

/** Letters and digits. Linux has an id, which its containers share. Elsewhere it is `t` and the time of the boot. */
export function bootId(): string {
  try {
    if (process.platform === 'linux')
      own ??= nodeFs().readFileSync('/proc/sys/kernel/random/boot_id', 'latin1').slice(0, 8);
  } catch {
    // There is no /proc.
  }
  own ??= `t${Math.round(bootTimeMs() / 1000)}`;
  return own;
}

export function isThisBoot(id: string): boolean {
  if (!id.startsWith('t') || !bootId().startsWith('t')) return id === bootId();
  return Math.abs(Number(id.slice(1)) - Number(bootId().slice(1))) < SAME_BOOT_SECONDS;
}
