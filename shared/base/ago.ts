/** How long ago, in the one unit that matters: `40 s`, `12 min`, `3 h`, `2 d`. */
export function age(time: number, now: number): string {
  const seconds = Math.max(0, Math.floor((now - time) / 1000));
  if (seconds < 60) return `${seconds} s`;
  if (seconds < 3600) return `${Math.floor(seconds / 60)} min`;
  return seconds < 172_800 ? `${Math.floor(seconds / 3600)} h` : `${Math.floor(seconds / 86_400)} d`;
}

export function ago(time: number | string | undefined, now: number): string {
  return time ? `${age(new Date(time).getTime(), now)} ago` : 'never';
}
