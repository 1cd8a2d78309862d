/** Durations in buckets that are 2% apart, from 10 ns to several minutes. */
const BUCKETS = 1200;
const SHORTEST_MS = 1e-5;
const STEP = Math.log(1.02);

export function createHistogram(): Float64Array {
  return new Float64Array(BUCKETS);
}

export function record(histogram: Float64Array, milliseconds: number): void {
  histogram[Math.max(0, Math.min(BUCKETS - 1, Math.round(Math.log(milliseconds / SHORTEST_MS) / STEP)))]++;
}

/** The duration, in milliseconds, that this share of all the histograms' entries does not exceed. */
export function quantile(histograms: readonly Float64Array[], share: number): number {
  const counts = createHistogram().map((_, bucket) => histograms.reduce((total, one) => total + one[bucket], 0));
  let missing = share * counts.reduce((total, count) => total + count);
  const bucket = counts.findIndex((count) => {
    missing -= count;
    return missing <= 0;
  });
  return SHORTEST_MS * Math.exp(bucket * STEP);
}
