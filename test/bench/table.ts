export const figure = (value) =>
  typeof value === 'number'
    ? value.toLocaleString('en-US', value >= 100 ? { maximumFractionDigits: 0 } : { maximumSignificantDigits: 3 })
    : (value ?? '');

export const percentile = (values, share) => values.toSorted((a, b) => a - b)[Math.ceil(values.length * share) - 1];

export async function thrice(measure) {
  return [await measure(), await measure(), await measure()];
}

/** Prints a figure, or the median and range of several, beside its baseline and a target such as `['≤', 0.75]`. A miss fails the run. */
export function row(what, measured, { baseline, target } = {}) {
  const values = [measured].flat();
  const value = percentile(values, 0.5);
  const range = values.length > 1 ? `(${figure(Math.min(...values))} to ${figure(Math.max(...values))})` : '';
  const [relation, bound] = target || [];
  const holds = relation === '≤' ? value <= bound : value >= bound;
  if (target && !holds) process.exitCode = 1;
  const verdict = target ? `target ${relation} ${figure(bound)}: ${holds ? 'met' : 'MISSED'}` : '';
  console.log(
    `  ${what.padEnd(62)} ${figure(value).padStart(10)} ${range.padEnd(20)} ${(baseline === undefined ? '' : `baseline ${figure(baseline)}`).padEnd(18)} ${verdict}`.trimEnd(),
  );
}
