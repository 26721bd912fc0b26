// Numbers and times, as people read them.

export const digits = (x, n = 3) => String(Number(x.toPrecision(n)));

// timeUnit returns the size in seconds, and the name, of the unit that suits a span.
export function timeUnit(seconds) {
  return [[1, "s"], [1e-3, "ms"], [1e-6, "µs"]].find(([size]) => seconds >= size || seconds === 0) ?? [1e-9, "ns"];
}

export function time(seconds, n = 4) {
  const [size, unit] = timeUnit(seconds);
  return `${digits(seconds / size, n)} ${unit}`;
}

export function wallTime(seconds) {
  const s = Math.round(seconds);
  if (s < 120) return `${s} s`;
  return s < 7200 ? `${Math.round(s / 60)} min` : `${digits(s / 3600, 2)} h`;
}

export function count(x) {
  const [size, suffix] = [[1e12, " T"], [1e9, " G"], [1e6, " M"], [1e3, " k"]].find(([size]) => x >= size) ?? [1, ""];
  return digits(x / size) + suffix;
}

export const percent = (share) => `${Math.round(100 * share)}%`;

export const share = (part) => `${digits(100 * part, part < 0.1 ? 2 : 3)}%`;

export const whole = (n) => n.toLocaleString("en-US");

export function shortened(name, most) {
  const letters = [...name];
  return letters.length <= most ? name : `${letters.slice(0, most - 5).join("")}…${letters.slice(-4).join("")}`;
}
