import { formatBytes } from './output.js';

type OnProgress = (progress: { bytes: number; totalBytes: number }) => void;

/** Runs `work` with a progress bar on standard error, if that is a terminal. */
export async function withProgress<T>(verb: string, work: (onProgress?: OnProgress) => Promise<T>): Promise<T> {
  if (!process.stderr.isTTY) return work();
  const { SingleBar } = (await import('cli-progress')).default;
  const bar = new SingleBar({
    format: `${verb} [{bar}] {percentage}%  {value} of {total}`,
    formatValue: (value, _, type) => (type === 'percentage' ? String(value) : formatBytes(value)),
    barsize: 30,
    clearOnComplete: true,
    linewrap: true,
  });
  let isStarted = false;
  try {
    return await work(({ bytes, totalBytes }) => {
      if (!isStarted) bar.start(totalBytes, 0);
      isStarted = true;
      bar.setTotal(totalBytes);
      bar.update(bytes);
    });
  } finally {
    bar.stop();
  }
}
