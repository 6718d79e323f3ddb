import { boxError, messageOf, quote } from '../../runtime/system/errors.js';

type ResEdit = typeof import('resedit');
type Entries = import('resedit').NtExecutableResource['entries'];

export interface WindowsResources {
  /** The bytes of an `.ico` file. */
  readonly icon?: Buffer;
  readonly productName?: string;
  /** As in package.json. Windows shows the text, and compares the leading numbers. */
  readonly version?: string;
  /** What Task Manager calls the program. The product's name stands in for it. */
  readonly description?: string;
}

const RT_ICON = 3;
const RT_GROUP_ICON = 14;
const ENGLISH_UTF16 = { lang: 1033, codepage: 1200 };
/** The version resource keeps its own length in 16 bits. */
const MAX_TEXT = 1024;
const MAX_IMAGES = 256;

/**
 * A copy of a Windows executable with its icon and version information replaced, and without its signature.
 * Call it before a payload is appended. It may come after postject: the blob is a resource, is kept, and still runs.
 */
export async function withWindowsResources(exe: Buffer, resources: WindowsResources): Promise<Buffer> {
  const resedit = await import('resedit');
  const icons = resources.icon && readIcons(resedit, resources.icon);
  try {
    const image = resedit.NtExecutable.from(exe, { ignoreCert: true });
    const section = resedit.NtExecutableResource.from(image);
    if (icons) {
      section.entries = section.entries.filter(({ type }) => type !== RT_ICON && type !== RT_GROUP_ICON);
      resedit.Resource.IconGroupEntry.replaceIconsForResource(section.entries, 1, ENGLISH_UTF16.lang, icons);
    }
    setVersionInfo(resedit, section.entries, resources);
    section.outputResource(image);
    return Buffer.from(image.generate());
  } catch (error) {
    throw boxError(
      'ERR_EXECUTABLE_UNSUPPORTED',
      `The Windows executable's icon and version cannot be set: ${quote(messageOf(error))}. Use an official Node binary.`,
      error,
    );
  }
}

function setVersionInfo(resedit: ResEdit, entries: Entries, resources: WindowsResources): void {
  const { productName, version, description } = resources;
  if (!productName && !version && !description) return;
  const { VersionInfo } = resedit.Resource;
  // Made afresh: Node's company, copyright and file name are not the app's.
  const info = VersionInfo.create({
    lang: VersionInfo.fromEntries(entries)[0]?.lang ?? ENGLISH_UTF16.lang,
    fixedInfo: { fileOS: resedit.Resource.VersionFileOS.NT_Windows32, fileType: resedit.Resource.VersionFileType.App },
    strings: [],
  });
  const numbers = /^v?(\d+(?:\.\d+)*)/.exec(version ?? '')?.[1]?.split('.') ?? [];
  const [major = 0, minor = 0, patch = 0, build = 0] = numbers.map((part) => Math.min(Number(part), 0xffff));
  info.fixedInfo.fileVersionMS = info.fixedInfo.productVersionMS = major * 0x10000 + minor;
  info.fixedInfo.fileVersionLS = info.fixedInfo.productVersionLS = patch * 0x10000 + build;
  const texts = {
    ProductName: productName,
    FileDescription: description || productName,
    FileVersion: version,
    ProductVersion: version,
  };
  for (const [key, text] of Object.entries(texts)) {
    if (text) info.setStringValue(ENGLISH_UTF16, key, text.replaceAll('\0', '').slice(0, MAX_TEXT));
  }
  info.outputToResourceEntries(entries);
}

function badIcon(cause: string): Error {
  return boxError('ERR_ICON_INVALID', `The icon ${cause}. Give an .ico file, as an image editor exports it.`);
}

/** Each image of an `.ico` file as it stands there, bitmap or PNG. resedit's own parser trusts the sizes in it. */
function readIcons(resedit: ResEdit, icon: Buffer): import('resedit').Data.RawIconItem[] {
  if (isPng(icon)) throw badIcon('is a PNG image');
  if (icon.length < 6 || icon.readUInt32LE(0) !== 0x10000) throw badIcon('is not in the ICO format');
  const count = icon.readUInt16LE(4);
  if (count === 0) throw badIcon('holds no image');
  if (count > MAX_IMAGES) throw badIcon(`holds more than ${MAX_IMAGES} images`);
  let total = 6 + 16 * count;
  if (total > icon.length) throw badIcon('is cut short');
  return Array.from({ length: count }, (_, index) => {
    const row = icon.subarray(6 + 16 * index);
    const size = row.readUInt32LE(8);
    const image = icon.subarray(row.readUInt32LE(12)).subarray(0, size);
    total += size;
    if (total > icon.length || image.length < size) throw badIcon('is cut short');
    if (size < 40 || !(isPng(image) || image.readUInt32LE(0) === 40)) throw badIcon('holds a damaged image');
    const bits = isPng(image) ? row.readUInt16LE(6) || 32 : image.readUInt16LE(14);
    return resedit.Data.RawIconItem.from(new Uint8Array(image).buffer, row[0] || 256, row[1] || 256, bits);
  });
}

function isPng(bytes: Buffer): boolean {
  return bytes.toString('latin1', 0, 4) === '\x89PNG';
}
