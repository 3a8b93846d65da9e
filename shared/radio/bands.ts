/** Every ADIF band with its edges in kHz. */
const EDGES_KHZ: [name: string, low: number, high: number][] = [
  ['2190m', 135.7, 137.8],
  ['630m', 472, 479],
  ['560m', 501, 504],
  ['160m', 1800, 2000],
  ['80m', 3500, 4000],
  ['60m', 5060, 5450],
  ['40m', 7000, 7300],
  ['30m', 10_100, 10_150],
  ['20m', 14_000, 14_350],
  ['17m', 18_068, 18_168],
  ['15m', 21_000, 21_450],
  ['12m', 24_890, 24_990],
  ['10m', 28_000, 29_700],
  ['8m', 40_000, 45_000],
  ['6m', 50_000, 54_000],
  ['5m', 54_000.001, 69_900],
  ['4m', 70_000, 71_000],
  ['2m', 144_000, 148_000],
  ['1.25m', 222_000, 225_000],
  ['70cm', 420_000, 450_000],
  ['33cm', 902_000, 928_000],
  ['23cm', 1_240_000, 1_300_000],
  ['13cm', 2_300_000, 2_450_000],
  ['9cm', 3_300_000, 3_500_000],
  ['6cm', 5_650_000, 5_925_000],
  ['3cm', 10_000_000, 10_500_000],
  ['1.25cm', 24_000_000, 24_250_000],
  ['6mm', 47_000_000, 47_200_000],
  ['4mm', 75_500_000, 81_000_000],
  ['2.5mm', 119_980_000, 123_000_000],
  ['2mm', 134_000_000, 149_000_000],
  ['1mm', 241_000_000, 250_000_000],
  ['submm', 300_000_000, 7_500_000_000],
];

export const BANDS: string[] = EDGES_KHZ.map(([name]) => name);

/** Larger groups come before those within them. */
export const BAND_GROUPS = new Map(
  Object.entries({
    hf: '160m 80m 60m 40m 30m 20m 17m 15m 12m 10m',
    warc: '30m 17m 12m',
    vhf: '6m 4m 2m 1.25m',
    uhf: '70cm 33cm 23cm 13cm',
  }).map(([name, bands]) => [name, bands.split(' ')]),
);

export function bandOf(frequencyHz: number): string | undefined {
  const khz = frequencyHz / 1000;
  return EDGES_KHZ.find(([, low, high]) => khz >= low && khz <= high)?.[0];
}

/** A band as people type it: `20M`, `20`, `70 cm`, `2200m`. */
export function parseBand(text: string): string | undefined {
  const name = text.toLowerCase().replace(/\s/g, '').replace(',', '.').replace(/^2200/, '2190');
  return [name, `${name}m`, `${name}cm`].find((candidate) => BANDS.includes(candidate));
}

export const formatKhz = (frequencyHz: number): string => (frequencyHz / 1000).toFixed(1);

/** A frequency written in kHz, as whole Hz. */
export function parseKhz(text: string): number | undefined {
  return /^\d{1,10}(?:\.\d*)?$/.test(text.trim()) ? Math.round(Number(text) * 1000) : undefined;
}
