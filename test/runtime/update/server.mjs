// An app in a process of its own. With KILL_AT=n it is killed at the nth step that a push takes on the disk.
import fs from 'node:fs';
import { createServer } from 'node:http';
import { diskBox } from '../../../dist/index.js';
import { updatable } from '../../../dist/update.js';

const { PACKED, STATE, PUBLIC_KEY, KILL_AT } = process.env;

if (KILL_AT) {
  let steps = 0;
  const trap = (owner, names) => {
    for (const name of names) {
      const real = owner[name];
      owner[name] = function (...args) {
        if (++steps === Number(KILL_AT)) process.kill(process.pid, 'SIGKILL');
        return real.apply(this, args);
      };
    }
  };
  const handle = await fs.promises.open(`${PACKED}/index.html`);
  trap(Object.getPrototypeOf(handle), ['writeFile', 'sync']);
  await handle.close();
  trap(fs, ['mkdirSync', 'writeFileSync', 'fsyncSync', 'renameSync', 'rmSync', 'unlinkSync', 'rmdirSync']);
  trap(fs.promises, ['open', 'rm']);
}

const site = updatable(diskBox(PACKED, { name: 'site' }), { publicKey: PUBLIC_KEY, dir: STATE });
const held = [];

function countLargeOpenFiles() {
  let count = 0;
  for (let fd = 0; fd < 256; fd++) {
    try {
      if (fs.fstatSync(fd).size > 1 << 20) count++;
    } catch {
      // Not open.
    }
  }
  return count;
}

const routes = {
  '/': () => Object.fromEntries(site.list().map((path) => [path, site.readFileSync(path, 'utf8')])),
  '/hold': () => held.push(site.createReadStream('big')),
  '/release': async () => Buffer.concat(await held.pop().toArray()).toString('hex', 0, 8),
  '/open-files': countLargeOpenFiles,
  '/open-files-after-gc': () => {
    globalThis.gc();
    return countLargeOpenFiles();
  },
};

const server = createServer(async (req, res) => {
  if (req.url === '/_update') site.handler(req, res);
  else res.end(JSON.stringify(await routes[req.url]()));
}).listen(0, '127.0.0.1', () => console.log(server.address().port));
