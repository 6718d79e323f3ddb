// Loading child_process and worker_threads would cost every start what few apps need, so they are changed as they load.
import { nodeModule } from '../../system/builtins.js';

/** One line of code, which hardly an app has loaded by now. */
const PROBE = 'path/posix';

type Changes = Record<string, () => void>;

/**
 * Calls each function once its built-in module is loaded, before whoever asked for that gets it. Node adds to
 * `process.moduleLoadList` just then, for `require` and `import` alike. Should it stop doing so, all are loaded at once.
 */
export function whenLoaded(changes: Changes): void {
  const { moduleLoadList: list = [] } = process as { moduleLoadList?: string[] };
  let isHeard = false;
  const all: Changes = { ...changes, [PROBE]: () => (isHeard = true) };
  const waiting = new Map(Object.entries(all).map(([id, change]) => [`NativeModule ${id}`, change]));
  function loaded(line: string): void {
    const change = waiting.get(line);
    waiting.delete(line);
    change?.();
  }
  const listener: ProxyHandler<object> = {
    set(target, key, line, receiver) {
      const isSet = Reflect.set(target, key, line, receiver);
      loaded(line);
      return isSet;
    },
  };
  Object.setPrototypeOf(list, new Proxy(Object.getPrototypeOf(list), listener));
  process.getBuiltinModule(PROBE);
  const due = [...waiting.keys()].filter((line) => !isHeard || list.includes(line));
  due.forEach(loaded);
  // Only here: a module that loads later has no ES exports yet, and this reads every lazy export of the others, which
  // V8 does not survive while one of those is what loads it.
  if (due.length > 0) nodeModule().syncBuiltinESMExports();
}
