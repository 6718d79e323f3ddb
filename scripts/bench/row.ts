/** One line of the benchmark's table. */
export interface Row {
  work: string;
  ours: string;
  peer: string;
  ratio: number;
  target?: string;
  met?: boolean;
}
