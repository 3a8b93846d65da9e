import { readFile } from 'node:fs/promises';
import { decodeFile, messageOf } from '../../shared/base/text.ts';
import type { Countries } from '../../shared/radio/countries.ts';

/** The data is a bundle chunk of its own, so a function that never asks for it does not load it. */
export async function loadCountries(ctyFile?: string): Promise<Countries> {
  const { readCountries } = await import('../../shared/radio/country-file.ts');
  try {
    return readCountries(ctyFile ? decodeFile(await readFile(ctyFile)) : undefined);
  } catch (error) {
    throw new Error(`Cannot use the country file ${ctyFile}: ${messageOf(error)}`);
  }
}
