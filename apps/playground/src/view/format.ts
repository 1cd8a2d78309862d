const whole = new Intl.NumberFormat('en', { maximumFractionDigits: 0 });
const compact = new Intl.NumberFormat('en', { notation: 'compact', maximumSignificantDigits: 3 });

export const formatCount = (count: number): string => whole.format(count);

export const formatRate = (nodesPerSecond: number): string => `${compact.format(Math.round(nodesPerSecond))} nodes/s`;

export const formatKiB = (bytes: number): string => `${whole.format(bytes / 1024)} KiB`;
