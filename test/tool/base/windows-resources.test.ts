import { NtExecutable, NtExecutableResource, Resource } from 'resedit';
import { expect, test } from 'vitest';
import { readLayout } from '../../../src/runtime/executable/layout.js';
import { memoryBytes } from '../../../src/runtime/system/bytes.js';
import { withWindowsResources } from '../../../src/tool/base/windows-resources.js';
import { syntheticElf, syntheticIcon, syntheticPe, withAuthenticode } from '../../support/synthetic-executables.js';

const entriesOf = (exe) => NtExecutableResource.from(NtExecutable.from(exe)).entries;
const imagesOf = (exe) => entriesOf(exe).flatMap(({ type, bin }) => (type === 3 ? [Buffer.from(bin)] : []));

function versionOf(exe) {
  const [info, ...others] = Resource.VersionInfo.fromEntries(entriesOf(exe));
  expect(others).toEqual([]);
  const { fileVersionMS: high, fileVersionLS: low } = info.fixedInfo;
  const numbers = [high >>> 16, high & 0xffff, low >>> 16, low & 0xffff];
  return { ...info.getStringValues(info.getAvailableLanguages()[0]), numbers };
}

test("the product's name and version replace the old ones", async () => {
  const node = await withWindowsResources(syntheticPe(), { productName: 'Node.js', version: '20', description: 'old' });
  const exe = await withWindowsResources(node, { productName: 'Café ☕', version: '1.2.3-beta.4' });
  expect(versionOf(exe)).toEqual({
    ProductName: 'Café ☕',
    FileDescription: 'Café ☕',
    FileVersion: '1.2.3-beta.4',
    ProductVersion: '1.2.3-beta.4',
    numbers: [1, 2, 3, 0],
  });
});

test.each([
  ['20240131.40000.1', [65535, 40000, 1, 0]],
  ['v2.0.0.7', [2, 0, 0, 7]],
  ['nightly', [0, 0, 0, 0]],
])('the version %s is kept as text, with the nearest numbers', async (version, numbers) => {
  const exe = await withWindowsResources(syntheticPe(), { version });
  expect(versionOf(exe)).toMatchObject({ ProductVersion: version, numbers });
});

test('a description too long for the resource is shortened', async () => {
  const exe = await withWindowsResources(syntheticPe(), { productName: 'app', description: 'x'.repeat(70_000) });
  expect(versionOf(exe)).toMatchObject({ ProductName: 'app', FileDescription: 'x'.repeat(1024) });
});

test('an icon replaces every old image, byte for byte, and leaves the version alone', async () => {
  const old = await withWindowsResources(syntheticPe(), { icon: syntheticIcon([16, 32, 48]), version: '1.0.0' });
  const icon = syntheticIcon([24, 256]);
  const exe = await withWindowsResources(old, { icon });
  expect(Buffer.concat(imagesOf(exe)).equals(icon.subarray(6 + 2 * 16))).toBe(true);
  const groups = Resource.IconGroupEntry.fromEntries(entriesOf(exe));
  expect(groups.map((group) => group.icons.map(({ width }) => width))).toEqual([[24, 0]]);
  expect(versionOf(exe).ProductVersion).toBe('1.0.0');
});

test('the result is unsigned, ends with its last section, and is the same on every run', async () => {
  const make = () => withWindowsResources(withAuthenticode(syntheticPe()), { icon: syntheticIcon(), version: '1' });
  const exe = await make();
  expect(readLayout(memoryBytes(exe, 'app'))).toMatchObject({ imageEnd: exe.length, signatureStart: undefined });
  expect(await make()).toEqual(exe);
});

test.each([
  ['a PNG', Buffer.from('\x89PNG\r\n\x1a\n', 'latin1'), /is a PNG image/],
  ['an empty file', Buffer.alloc(0), /not in the ICO format/],
  ['an SVG', Buffer.from('<svg></svg>'), /not in the ICO format/],
  ['an icon without images', syntheticIcon([]), /holds no image/],
  ['an icon cut in its table', syntheticIcon().subarray(0, 20), /cut short/],
  ['an icon cut in an image', syntheticIcon().subarray(0, -1), /cut short/],
  ['an icon with a damaged image', syntheticIcon([16]).fill(7, 22, 26), /damaged image/],
])('%s is refused as an icon', async (_, icon, message) => {
  await expect(withWindowsResources(syntheticPe(), { icon })).rejects.toMatchObject({
    code: 'ERR_ICON_INVALID',
    message: expect.stringMatching(message),
  });
});

test('a file that is no PE gives a coded error', async () => {
  await expect(withWindowsResources(syntheticElf(), { version: '1' })).rejects.toMatchObject({
    code: 'ERR_EXECUTABLE_UNSUPPORTED',
  });
});
