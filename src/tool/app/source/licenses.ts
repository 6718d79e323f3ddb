// What a package says of its licence, whether it lies on disk or in a payload.
import { isUtf8 } from 'node:buffer';
import { decodeText } from '../../../runtime/system/text.js';

export interface Document {
  /** From the package's folder. */
  path: string;
  text: string;
}

export interface Licensed {
  name: string;
  version: string | undefined;
  /** As package.json declares it. */
  license: string | undefined;
  texts: Document[];
}

/** A package's files by path, each read only if it is wanted. */
export type Readers = Map<string, () => Buffer>;

const LICENSE_NAME =
  /(?:^|\/)(?:licen[cs]es\/|(?:[\w.]+[-_.])?(?:(?:un)?licen[cs]es?|copying|copyright|notices?|third-?partynotices?(?:text)?)(?=$|[-_.\d]))[^/]*$/i;
/** Any other ending is that of code or data, such as license.js. Those in capitals are the names of licences. */
const TEXT_ENDING = /\.(?:md|markdown|txt|text|rst|mit|bsd|apache2?|lesser|lib)$/i;
const NO_ENDING = /(?:^|\/)[^./]*$|\.(?:\d+|[A-Z][\dA-Z-]+)$/;
const README_NAME = /^readme(?:\.(?:md|markdown|txt|rst))?$/i;
/** From a heading about the licence, in either style of Markdown, to the next heading. */
const README_SECTION =
  /^(?:#+ *licen[cs](?:e|ing)\b.*|licen[cs](?:e|ing)\b.*\r?\n[-=]+\r?)\n([\s\S]*?)(?=^#|(?![\s\S]))/im;

export const isLicenseFile = (path: string): boolean =>
  LICENSE_NAME.test(path) && (TEXT_ENDING.test(path) || NO_ENDING.test(path));
export const isReadme = (path: string): boolean => README_NAME.test(path);

export const textOrNothing = (value: unknown): string | undefined =>
  typeof value === 'string' && value !== '' ? value : undefined;

/** Older packages have an object, or a list of them. */
export function declaredLicense(manifest: object): string | undefined {
  const { license, licenses } = manifest as Record<string, unknown>;
  const names = [license ?? licenses].flat().flatMap((each) => textOrNothing(Object(each).type ?? each) ?? []);
  return names.length > 1 ? `(${names.join(' OR ')})` : names[0];
}

/** The file that a package.json points to, in npm's form for terms of one's own. */
export const namedLicenseFile = (manifest: object): string | undefined =>
  /^SEE LICEN[CS]E IN (?:\.\/)?(.+)/i.exec(declaredLicense(manifest) ?? '')?.[1];

/** Old licences have the names of their holders in Latin-1. */
const textOf = (bytes: Buffer): string =>
  isUtf8(bytes) || bytes.includes(0) ? decodeText(bytes) : bytes.toString('latin1');

export function documentsIn(files: Readers, isWanted: (path: string) => boolean): Document[] {
  const paths = [...files.keys()].filter(isWanted).sort();
  return paths.map((path) => ({ path, text: textOf((files.get(path) as () => Buffer)()) }));
}

function readmeSections(files: Readers): Document[] {
  return documentsIn(files, isReadme).flatMap(({ path, text }) => {
    const section = README_SECTION.exec(text)?.[1]?.trim();
    return section ? [{ path, text: section }] : [];
  });
}

/** `fallbackName` is for a package.json that has none. */
export function licensed(manifest: object, fallbackName: string, files: Readers): Licensed {
  const { name, version } = manifest as Record<string, unknown>;
  const named = namedLicenseFile(manifest);
  const texts = documentsIn(files, (path) => isLicenseFile(path) || path === named);
  const hasOwn = texts.some(({ path }) => !path.includes('/') || path === named);
  return {
    name: textOrNothing(name) ?? fallbackName,
    version: textOrNothing(version),
    license: declaredLicense(manifest),
    texts: hasOwn ? texts : [...readmeSections(files), ...texts],
  };
}
