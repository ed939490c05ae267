const NAME_WIDTH = 30;
const COLUMN_WIDTH = 12;

const fixed = (value, digits) => value?.toFixed(digits) ?? '';
const withWrites = (count, writes) => (count === undefined ? '' : `${count} (${writes})`);

const COLUMNS = {
  Size: (row) => fixed(row.size, 0),
  Seconds: (row) => fixed(row.seconds, 2),
  Floor: (row) => fixed(row.floorSeconds, 3),
  Ratio: (row) => fixed(row.ratio, 2),
  Requests: (row) => withWrites(row.requests, row.writes),
  Processes: (row) => withWrites(row.processes, row.slurmWrites),
  'Peak MB': (row) => fixed(row.peakMb, 0),
  'CPU s': (row) => fixed(row.cpuSeconds, 2),
};

const line = (name, cells, targets) =>
  `${name.padEnd(NAME_WIDTH)}${cells.map((cell) => cell.padStart(COLUMN_WIDTH)).join('')}  ${targets}`;

const verdict = ({ figure, value, most, isMet }) =>
  `${figure} ${Number(value.toPrecision(4))} ${isMet ? `<= ${most} met` : `> ${most} NOT MET`}`;

export const HEADING = line('Pass (writes in brackets)', Object.keys(COLUMNS), 'Targets');

export const formatRow = (row) =>
  line(
    row.name,
    Object.values(COLUMNS).map((cell) => cell(row)),
    row.targets.map(verdict).join('; '),
  );
