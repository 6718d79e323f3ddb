// Ordinary call forms, each run on a box and on node:fs. `at` turns a box path into what the one under test takes.
import { once } from 'node:events';
import fs from 'node:fs';
import { join, relative } from 'node:path';
import { promisify } from 'node:util';

const KINDS = ['isFile', 'isDirectory', 'isSymbolicLink', 'isBlockDevice', 'isCharacterDevice', 'isFIFO', 'isSocket'];
const kindsOf = (entry) => KINDS.map((test) => entry[test]());
const slashed = (path) => path.replaceAll('\\', '/');
const aborted = () => AbortSignal.abort('enough');

/** What a call returns, and what it gives its callback. */
async function called(start) {
  let returned;
  const [error, content] = await new Promise((resolve) => {
    returned = start((...results) => resolve(results));
  });
  return [returned, error ? error.code : error, content];
}

async function chunkSizes(stream) {
  const sizes = [];
  await once(
    stream.on('data', (chunk) => sizes.push(chunk.length)),
    'close',
  );
  return [sizes, stream.bytesRead];
}

function eventsOf(stream) {
  const events = [];
  for (const name of ['open', 'ready', 'data', 'end', 'error']) stream.on(name, () => events.push(name));
  return new Promise((resolve) => stream.on('close', () => resolve(events)));
}

function direntsOf(entries, at) {
  const describe = (entry) => [
    slashed(relative(at('.'), join(entry.parentPath, entry.name))),
    entry.name,
    kindsOf(entry),
  ];
  return entries.map(describe).sort();
}

export const FORMS = {
  'readdirSync with recursive': (it, at) => it.readdirSync(at('a'), { recursive: true }).map(slashed).sort(),
  'readdirSync with withFileTypes': (it, at) => direntsOf(it.readdirSync(at('a'), { withFileTypes: true }), at),
  'readdirSync with both': (it, at) => direntsOf(it.readdirSync(at('a'), { recursive: true, withFileTypes: true }), at),
  'readdirSync with null': (it, at) => it.readdirSync(at('a/deep'), null),
  'readdirSync with an encoding': (it, at) => it.readdirSync(at('a/deep'), 'utf-8'),
  'statSync of a file and a folder': (it, at) => ['a.txt', 'a'].map((path) => kindsOf(it.statSync(at(path)))),
  'statSync with bigint off': (it, at) => it.statSync(at('a.txt'), { bigint: false }).size,
  'statSync of a file with throwIfNoEntry off': (it, at) => it.statSync(at('a.txt'), { throwIfNoEntry: false }).size,
  'statSync of nothing with throwIfNoEntry off': (it, at) => it.statSync(at('no/such'), { throwIfNoEntry: false }),
  'statSync of nothing with throwIfNoEntry on': (it, at) => it.statSync(at('no/such'), { throwIfNoEntry: true }),
  'readFileSync with null': (it, at) => it.readFileSync(at('a.txt'), null),
  'readFileSync with a flag': (it, at) => it.readFileSync(at('a.txt'), { encoding: 'utf8', flag: 'r' }),
  'readFile with a callback': (it, at) => called((done) => it.readFile(at('a.txt'), done)),
  'readFile with null and a callback': (it, at) => called((done) => it.readFile(at('a.txt'), null, done)),
  'readFile with an encoding and a callback': (it, at) => called((done) => it.readFile(at('a.txt'), 'utf8', done)),
  'readFile of nothing with a callback': (it, at) => called((done) => it.readFile(at('missing'), done)),
  'readFile through promisify': (it, at) => promisify(it.readFile)(at('a.txt'), 'hex'),
  'readFile with a live signal': (it, at) =>
    (it.promises ?? it).readFile(at('a.txt'), { signal: new AbortController().signal }),
  'readFile with an aborted signal': (it, at) => (it.promises ?? it).readFile(at('a.txt'), { signal: aborted() }),
  'readFile with an aborted signal and a callback': (it, at) =>
    called((done) => it.readFile(at('a.txt'), { signal: aborted() }, done)),
  'readFile aborted under way': (it, at) => {
    const controller = new AbortController();
    const reading = (it.promises ?? it).readFile(at('big/text'), { signal: controller.signal });
    controller.abort('enough');
    return reading.then(({ length }) => length);
  },
  'createReadStream with null': (it, at) => it.createReadStream(at('a.txt'), null).toArray(),
  'createReadStream with a small highWaterMark': (it, at) =>
    it.createReadStream(at('a.txt'), { highWaterMark: 2, encoding: 'utf8' }).toArray(),
  'createReadStream with a highWaterMark and a start': (it, at) =>
    chunkSizes(it.createReadStream(at('big/text'), { highWaterMark: 300_000, start: 7 })),
  'createReadStream with a large highWaterMark': (it, at) =>
    chunkSizes(it.createReadStream(at('big/text'), { highWaterMark: 1_500_000 })),
  'createReadStream with a negative highWaterMark': (it, at) => it.createReadStream(at('a.txt'), { highWaterMark: -1 }),
  'createReadStream with an aborted signal': (it, at) =>
    chunkSizes(it.createReadStream(at('a.txt'), { signal: aborted() })),
  'createReadStream aborted under way': (it, at) => {
    const controller = new AbortController();
    const stream = it.createReadStream(at('big/text'), { signal: controller.signal });
    return chunkSizes(stream.once('data', () => controller.abort('enough')));
  },
  'the events of a stream': (it, at) => eventsOf(it.createReadStream(at('a.txt'))),
  'the events of a stream of nothing': (it, at) => eventsOf(it.createReadStream(at('missing'))),
  'close on a stream under way': (it, at) => {
    const stream = it.createReadStream(at('big/text'));
    return eventsOf(stream.once('data', () => stream.close()));
  },
  'close with a callback': (it, at) => called((done) => it.createReadStream(at('a.txt')).close(done)),
};

async function outcome(form, it, at) {
  try {
    return { result: await form(it, at) };
  } catch ({ name, code, cause }) {
    return { code, ...(name === 'AbortError' && { cause }) };
  }
}

export const onBox = (form, box) => outcome(form, box, (path) => path);
export const onDisk = (form, dir) => outcome(form, fs, (path) => join(dir, path));
