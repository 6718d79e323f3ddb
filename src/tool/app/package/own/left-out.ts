// What of a project's folder never goes into an executable unless it is asked for by name.
import { createPrivateKey } from 'node:crypto';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { readAllSync } from '../../../../runtime/box/content.js';
import type { Entry, FileEntry } from '../../../../runtime/box/entry.js';
import { SQLITE_HEADER } from '../../../../runtime/extract/database.js';
import { HOME_MARK } from '../../../../runtime/payload/app-notes.js';
import { openPayloadFile } from '../../../../runtime/payload/file.js';
import { codeOf } from '../../../../runtime/system/errors.js';
import { decodeText } from '../../../../runtime/system/text.js';
import { holdsPrivateKey, isEnvFile, isExample, LARGEST_KEY_FILE, originalOf } from '../../../pack/secret-kinds.js';
import { SOURCE_FILE } from '../../../scan/parse.js';

const SETTINGS_WITH_SECRETS =
  /(?:^|\/)(?:_netrc|\.(?:npmrc|yarnrc(?:\.yml)?|netrc|pgpass|my\.cnf|pypirc|s3cfg|vault-token|git-credentials|aws\/credentials|docker\/config\.json|kube\/config)|[^/]+\.tfstate)$/;
/** Such a name may be anything, so the content decides. */
const MAYBE_ENV = /(?:^|[/._-])(?:dot)?env(?:[._-][^/]*)?$/i;
const SETS_SECRET = /^(?:export )?[A-Z\d_]*(?:SECRET|TOKEN|PASSWORD|_KEY)[A-Z\d_]*=["']?[^\s"'$]/m;
const KEY_STORE = /\.(?:p12|pfx|jks|keystore|ppk)$/i;
export const DATABASE = /\.(?:db3?|sqlite3?|duckdb|rdb|aof|mdb)(?:[-.](?:wal|shm|journal))?$/i;
const LOG = /\.log(?:\.[\w.-]+)?$/i;

/** Whether a file is an executable that boxpack has packed, though it may be damaged since. */
export function isPackedExecutable(path: string): boolean {
  try {
    const { file, payload } = openPayloadFile(path);
    file.close();
    return payload !== undefined;
  } catch (error) {
    return codeOf(error)?.startsWith('ERR_PAYLOAD_') === true;
  }
}

/** A larger file is a key only if it begins as one, as a PGP key with many signatures does. */
function headOf(file: FileEntry): Buffer {
  return file.size <= LARGEST_KEY_FILE ? readAllSync(file) : Buffer.concat([...file.chunksSync(0, 512)]);
}

/** A secret key packet of OpenPGP without armour: its tag, its length, and a version from 4 to 6. */
function isBinaryPgpKey(path: string, head: Buffer): boolean {
  const isPacket = /^(?:94..|95....|c5[0-9ab].|c5[cd]...)0[456]/.test(head.toString('hex', 0, 4));
  return isPacket && /\.(?:gpg|pgp|key|sec|skr)$/i.test(path);
}

/** As a JSON Web Key, or in DER. */
function isOtherKey(content: Buffer): boolean {
  if (content[0] !== 0x30) return content.includes('"kty"') && /"d"\s*:\s*"[\w-]{40}/.test(content.toString('latin1'));
  return (['pkcs8', 'pkcs1', 'sec1'] as const).some((type) => {
    try {
      return createPrivateKey({ key: content, format: 'der', type }).type === 'private';
    } catch {
      return false;
    }
  });
}

function fileReason(path: string, file: FileEntry, isIgnored: () => boolean): string | undefined {
  if (SOURCE_FILE.test(path)) return undefined;
  const original = originalOf(path);
  if (isEnvFile(path) || SETTINGS_WITH_SECRETS.test(original)) return 'may hold secrets';
  if (LOG.test(path) && isIgnored()) return 'a log';
  const head = headOf(file);
  if (MAYBE_ENV.test(original) && !isExample(path) && SETS_SECRET.test(decodeText(head))) return 'may hold secrets';
  if (KEY_STORE.test(original) || holdsPrivateKey(head) || isOtherKey(head) || isBinaryPgpKey(original, head))
    return 'a private key';
  if ((DATABASE.test(path) || head.toString('latin1', 0, 16) === SQLITE_HEADER) && isIgnored()) return 'a database';
  if (/(?:\.lcov|(?:^|\/)lcov\.info)$/.test(path) && isIgnored()) return 'coverage';
  const isExecutable = /^(?:7f454c46|4d5a|cffaedfe)/.test(head.toString('hex', 0, 4));
  return isExecutable && file.disk && isPackedExecutable(file.disk.path) ? 'made by boxpack' : undefined;
}

/**
 * Why an entry stays out, if it does. `isIgnored` says whether git ignores it. `isInOutput` is true below a folder that
 * git ignores, where a folder called `logs` is more likely a compiled route than a place for logs.
 */
export function reasonToLeaveOut(
  path: string,
  entry: Entry,
  isIgnored: () => boolean,
  isInOutput: boolean,
): string | undefined {
  if (entry.kind === 'file') return fileReason(path, entry, isIgnored);
  if (entry.disk && existsSync(join(entry.disk.path, HOME_MARK))) return 'a home';
  if (isInOutput) return undefined;
  if (/(?:^|\/)(?:coverage|\.nyc_output)$/.test(path) && isIgnored()) return 'coverage';
  return /(?:^|\/)logs?$/.test(path) && isIgnored() ? 'logs' : undefined;
}
