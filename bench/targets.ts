export const BASE_SIZE = 100;
export const LARGE_SIZE = 1000;

const NO_WRITE = { writes: 0, slurmWrites: 0 };

/** The most that each figure of a row may be, at any size. */
const AT_ANY_SIZE = {
  provision: { ratio: 1.5 },
  'provision with stalls': { ratio: 1.5 },
  'steady sync': { ratio: 2.5, ...NO_WRITE },
  churn: { timesSteadySync: 3 },
  'first report': { ratio: 1.6 },
  'steady report': NO_WRITE,
  'steady report, daemon': { ratio: 0.25, ...NO_WRITE },
  'order by event': { requests: 12, processes: 6 },
  'start-up': { ratio: 10 },
  'storage listing': { ratio: 3, peakMb: 200 },
};

/** Counts that grow with Waldur's pages are set for 100 allocations. */
const AT_BASE_SIZE = {
  provision: { requests: 500, processes: 30 },
  'steady sync': { requests: 30, processes: 6 },
  churn: { requests: 60 },
  'first report': { processes: 8 },
  'steady report': { requests: 40 },
  'steady report, daemon': { requests: 40 },
};

const IN_ANY_ROW = {
  idleMb: 100,
  memoryGrowth: 1.15,
  cpuGrowth: 12,
  extraRequests: 0,
  extraProcesses: 0,
};

/** The row with its ratio to the floor and its targets. */
export function judge(measured) {
  const { name, size, seconds, floorSeconds } = measured;
  const row = floorSeconds ? { ...measured, ratio: seconds / floorSeconds } : measured;
  const limits = {
    ...AT_ANY_SIZE[name],
    ...(size <= BASE_SIZE && AT_BASE_SIZE[name]),
    peakMb: AT_ANY_SIZE[name]?.peakMb ?? (size <= BASE_SIZE ? 150 : 300),
    ...IN_ANY_ROW,
  };
  const targets = Object.entries(limits)
    .filter(([figure]) => figure in row)
    .map(([figure, most]) => ({ figure, value: row[figure], most, isMet: row[figure] <= most }));
  return { ...row, targets };
}

/** What ten times the allocations cost, pass by pass. */
export function growthRows(rows) {
  return rows
    .filter(({ size, cpuSeconds }) => size === LARGE_SIZE && cpuSeconds !== undefined)
    .flatMap((large) => {
      const base = rows.find(({ name, size }) => name === large.name && size === BASE_SIZE);
      if (!base) return [];
      const extras = large.name === 'order by event' && {
        extraRequests: large.requests - base.requests,
        extraProcesses: large.processes - base.processes,
      };
      const cpuGrowth = large.cpuSeconds / base.cpuSeconds;
      return [{ name: `growth: ${large.name}`, size: LARGE_SIZE, cpuGrowth, ...extras }];
    });
}
