const WITH_DAYS = /^(\d{1,5})-(\d{1,2})(?::(\d{1,2}))?(?::(\d{1,2}))?$/;
const WITHOUT_DAYS = /^(?:(\d{1,5}):(?=\d+:))?(\d{1,7})(?::(\d{1,2}))?$/;

/** Reads `M`, `M:S`, `H:M:S`, `D-H`, `D-H:M` and `D-H:M:S`, as Slurm does. */
export function secondsOf(text: string): number | undefined {
  const short = WITHOUT_DAYS.exec(text);
  const parts = short ? ['0', ...short.slice(1)] : WITH_DAYS.exec(text)?.slice(1);
  if (!parts) return undefined;
  const [days = 0, hours = 0, minutes = 0, seconds = 0] = parts;
  return ((Number(days) * 24 + Number(hours)) * 60 + Number(minutes)) * 60 + Number(seconds);
}

/** As Slurm prints it. */
export function formatDuration(seconds: number): string {
  const days = Math.floor(seconds / 86_400);
  const clock = new Date(seconds * 1000).toISOString().slice(11, 19);
  return days > 0 ? `${days}-${clock}` : clock;
}
