/** One line of the benchmark's table. */
export interface Row {
  work: string;
  ours: string;
  peer: string;
  ratio: number;
  target?: string;
  met?: boolean;
  isMinor?: boolean;
}

/** A row that guards against getting worse, and says too little for docs/performance.md. */
export const minor = (row: Row): Row => ({ ...row, isMinor: true });

export const TABLE_HEAD = '| Work | boxpack | Peer | Ratio | Target |\n|---|---|---|---|---|';

export function formatRow({ work, ours, peer, ratio, target, met }: Row): string {
  const verdict = target === undefined ? '' : `${target}, ${met ? 'met' : '**missed**'}`;
  return `| ${work} | ${ours} | ${peer} | ${ratio.toFixed(2)} | ${verdict} |`;
}
