import { appendFileSync, readFileSync, truncateSync, writeFileSync } from 'node:fs';
import { buffer } from 'node:stream/consumers';
import { describe, expect, it } from 'vitest';
import { memoryBox } from '../../../src/index.js';
import { generateKeys, verify } from '../../../src/pack.js';
import { openPayload, payloadBox } from '../../../src/runtime/payload/payload.js';
import { encodeTrailer, TRAILER_SIZE } from '../../../src/runtime/payload/trailer.js';
import { memoryBytes } from '../../../src/runtime/system/bytes.js';
import { signerFingerprint, verifyContent } from '../../../src/tool/pack/verify.js';
import { noise, prose, thrownCode } from '../../support/content.js';
import { flipByte, open, packed } from '../../support/packed.js';
import { syntheticElf } from '../../support/synthetic-executables.js';

const MIB = 1 << 20;
const START = syntheticElf().length;
const FILES = { 'a.txt': prose(600).toString(), 'dir/b.bin': noise(40).toString('base64'), empty: '' };
const keys = generateKeys();

describe.each(['zip', 'tar.gz'])('a %s payload', (format) => {
  it.each([
    ['signed', keys.privateKey],
    ['unsigned', undefined],
  ])('that is %s fails verification for a change to any byte, and gives no wrong content', async (_, privateKey) => {
    const bytes = readFileSync(await packed([memoryBox(FILES)], { format, privateKey }));
    for (let at = START; at < bytes.length; at++) {
      const changed = Buffer.from(bytes);
      changed[at] ^= 1 << (at % 8);
      const opened = () => openPayload(memoryBytes(changed, 'app'));
      const check = () => [signerFingerprint(opened()), verifyContent(opened())];
      expect(thrownCode(check), `byte ${at}`).toMatch(/^ERR_PAYLOAD_(DAMAGED|VERSION)$/);
      for (const [path, content] of Object.entries(FILES)) {
        let got;
        const code = thrownCode(() => {
          got = payloadBox(opened(), 'memory', 'appended').readFileSync(path, 'utf8');
        });
        if (got !== content) expect(code, `byte ${at}`).toMatch(/^ERR_PAYLOAD_(DAMAGED|VERSION)$/);
      }
    }
  });

  it('names the damaged file, and still serves the chunks and files that are whole', async () => {
    const big = noise(3 * MIB);
    const exec = await packed([memoryBox({ big, small: 'fine' })], { format });
    flipByte(exec, big.subarray(MIB + 100, MIB + 120));
    await expect(verify({ exec })).rejects.toThrow("for 'big' in box 'memory'.");
    const box = open(exec).box('memory');
    expect(box.readFileSync('small', 'utf8')).toBe('fine');
    expect((await buffer(box.createReadStream('big', { start: 2 * MIB }))).equals(big.subarray(2 * MIB))).toBe(true);
    await expect(buffer(box.createReadStream('big', { start: MIB, end: MIB }))).rejects.toThrow(
      "'big' in box 'memory'",
    );
    await expect(box.readFile('big')).rejects.toMatchObject({ code: 'ERR_PAYLOAD_DAMAGED' });
  });

  it('says that the file was cut short, or that bytes were added', async () => {
    const make = () => packed([memoryBox(FILES)], { format });
    const [cut, deeper, grown] = [await make(), await make(), await make()];
    truncateSync(cut, readFileSync(cut).length - 400);
    truncateSync(deeper, START - 10);
    appendFileSync(grown, '\r\n');
    expect(() => open(cut)).toThrow('cut short by 400 bytes');
    expect(() => open(deeper)).toThrow('cut short');
    expect(() => open(grown)).toThrow('2 bytes were added');
  });
});

it('refuses a format that is too new', async () => {
  const exec = await packed([memoryBox(FILES)]);
  writeFileSync(exec, readFileSync(exec, 'latin1').replace(/0001\n$/, '0002\n'), 'latin1');
  expect(thrownCode(() => open(exec))).toBe('ERR_PAYLOAD_VERSION');
});

it("refuses a trailer that claims the right key with another payload's signature", async () => {
  const { signed } = openPayload(
    memoryBytes(readFileSync(await packed([memoryBox(FILES)], { privateKey: keys.privateKey })), 'real'),
  ).trailer;
  const exec = await packed([memoryBox({ evil: 'x' })]);
  const bytes = readFileSync(exec);
  const forged = encodeTrailer(openPayload(memoryBytes(bytes, 'app')).trailer, {
    ...signed,
    sign: () => signed.signature,
  });
  writeFileSync(exec, Buffer.concat([bytes.subarray(0, -TRAILER_SIZE), forged]));
  expect(() => open(exec, { publicKey: keys.publicKey })).toThrow('signature is not valid');
  await expect(verify({ exec })).rejects.toThrow('signature is not valid');
});

it('refuses reads after close', async () => {
  const executable = open(await packed([memoryBox(FILES)]));
  const box = executable.box('memory');
  executable.close();
  expect(thrownCode(() => box.readFileSync('a.txt'))).toBe('EBADF');
});
