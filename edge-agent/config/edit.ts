/** Changes one setting or section of the config file, and leaves the rest, with its comments, as its owner wrote it. */
import { copyFileSync, existsSync, readFileSync } from 'node:fs';
import { stringify } from 'smol-toml';
import { decodeFile } from '../../shared/base/text.ts';
import { configFileIn, encodingWarning, parseConfig } from './load.ts';
import { writePrivate } from './private-file.ts';
import { renderConfig } from './template.ts';

const nameIn = (pattern: RegExp, line: string): string | undefined =>
  pattern.exec(line)?.[1]?.toLowerCase().replaceAll('-', '_');
const headingOf = (line: string): string | undefined => nameIn(/^\s*\[\[?\s*([\w-]+)\s*\]/, line);

function withSetting(text: string, name: string, value: unknown): string {
  const isSection = typeof value === 'object';
  const lines: string[] = [];
  let section: string | undefined;
  let place: number | undefined;
  for (const line of text.trimEnd().split('\n')) {
    section = headingOf(line) ?? section;
    const isOld = section ? section === name && !/^\s*(?:#|$)/.test(line) : nameIn(/^\s*([\w-]+)\s*=/, line) === name;
    if (!isOld) lines.push(line);
    // A section takes in all the lines below it, so it can stand only where one stood.
    else if (isSection === Boolean(section)) place ??= lines.length;
  }
  if (value !== undefined) {
    // A plain setting must come before every section, and also before the examples of sections.
    const example = lines.findIndex((line) => nameIn(/^# ?([\w-]+) *=/, line) === name);
    const firstSection = lines.findIndex((line) => headingOf(line.replace(/^\s*#/, '')));
    const top = example >= 0 && (firstSection < 0 || example < firstSection) ? example + 1 : 0;
    const toml = stringify({ [name]: value }).trim();
    if (place === undefined && isSection) lines.push('', toml);
    else lines.splice(place ?? top, 0, toml);
  }
  return `${lines.join('\n').replace(/\n{3,}/g, '\n\n')}\n`;
}

const inOrder = (config: object): string =>
  JSON.stringify(
    Object.entries(config)
      .filter(([, value]) => value !== undefined)
      .sort(),
  );

/** Without a value, the setting is removed. */
export function saveSetting(home: string, name: string, value: unknown): void {
  const file = configFileIn(home);
  // Writing it again would make a wrong guess last.
  const warning = encodingWarning(home);
  if (warning) throw new Error(warning);
  const bytes = existsSync(file) ? readFileSync(file) : Buffer.from(renderConfig({}));
  const wanted = { ...parseConfig(bytes, file), [name]: value };
  const edited = withSetting(decodeFile(bytes), name, value);
  try {
    if (inOrder(parseConfig(Buffer.from(edited), file)) === inOrder(wanted))
      return writePrivate(file, bytes.includes('\r') ? edited.replaceAll('\n', '\r\n') : edited);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code) throw error;
  }
  // It is written in some form of TOML that cannot be edited by lines.
  copyFileSync(file, `${file}.old`);
  writePrivate(file, renderConfig(wanted));
}
