// One listener for all that is under way, as Node warns of a leak from the eleventh on.
const tasks = new Set<() => void>();

function runAll(): void {
  for (const task of [...tasks].reverse()) task();
}

/** Runs `task` if the process exits before the returned function is called. The newest task runs first. */
export function atExit(task: () => void): () => void {
  if (tasks.size === 0) process.on('exit', runAll);
  tasks.add(task);
  return () => {
    if (tasks.delete(task) && tasks.size === 0) process.off('exit', runAll);
  };
}
