// How a secret is known: by its file's name, or by its content.
import { posix } from 'node:path';
import { decodeText } from '../../runtime/system/text.js';

/** What file managers, editors and people put around the name of a copy. */
const COPY_MARKS =
  /^(?:copy (?:\(\d+\) )?of |#|\.(?=\.))|(?:[#~]|(?: - | |_|-)copy(?: \d+)?| ?\([^()]*\)| \d+|[-_.](?:bak|bk|bkp|backup|old|orig|save|sw[op]|tmp|[\d_-]+))$/i;
const ENV_NAME = /^\.(?:env|dev\.vars|envrc|flaskenv)(?![a-z])/i;
const EXAMPLE = /(?:^|[-_.])(?:example|sample|template)(?:\.env)?$/i;

/** The path of the file that this is a copy of, or else its own. */
export function originalOf(path: string): string {
  const name = posix.basename(path);
  const shorter = name.replace(COPY_MARKS, '');
  return shorter === name || shorter === '' ? path : originalOf(path.slice(0, -name.length) + shorter);
}

export const isExample = (path: string): boolean => EXAMPLE.test(posix.basename(originalOf(path)));

/** `.env`, `.dev.vars` or the like, for any stage, or a copy of one. */
export function isEnvFile(path: string): boolean {
  const name = posix.basename(originalOf(path));
  return (ENV_NAME.test(name) || /\.env$/i.test(name)) && !isExample(path);
}

const PRIVATE_KEYS = [
  /-----BEGIN [A-Z ]*PRIVATE KEY-----(?:\s|\\[rn])+[\w+/:,= -]{20}/,
  // Lines such as `Comment: ...` may come before the key.
  /BEGIN (?:PGP (?:PRIVATE|SECRET) KEY BLOCK|SSH2 ENCRYPTED PRIVATE KEY) ?-{4}.{0,1000}?[A-Za-z\d+/]{60}/s,
  /^PuTTY-User-Key-File-\d: /,
  /AGE-SECRET-KEY-1[A-Z\d]{58}/,
];
/** Every small file is searched for these, so they are few, and bytes already. */
const KEY_WORDS = ['KEY', 'PuTTY-User'].map((words) => Buffer.from(words));
export const LARGEST_KEY_FILE = 32 << 10;

export function holdsPrivateKey(content: Buffer): boolean {
  const mayBeKey = KEY_WORDS.some((words) => content.includes(words)) || content[0] === 0xff || content[0] === 0xfe;
  if (!mayBeKey) return false;
  const text = decodeText(content);
  return PRIVATE_KEYS.some((key) => key.test(text));
}
