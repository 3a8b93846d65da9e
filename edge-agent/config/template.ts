import { stringify } from 'smol-toml';
import { SOURCE_TYPES } from '../sources/index.ts';
import { DEFAULT_DESK, DEFAULT_TELNET, type RawConfig } from './schema.ts';

type Part = [name: string, comment: string, example: unknown];

const PARTS: Part[] = [
  ['server', 'The Earshot service that this station feeds.', 'https://spots.example.org'],
  ['call', "Your call and locator. Without them, WSJT-X's own are used, as they always are for its decodes.", 'K1ABC'],
  ['grid', '', 'FN42'],
  ['telnet', 'Where your logging program connects, as to a DX cluster; or "off".', DEFAULT_TELNET],
  ['rig', 'The rig that a click on a spot tunes, by rigctld or flrig.', 'rigctld://127.0.0.1:4532'],
  ['desk', 'Where `earshot-agent run` serves its page to this computer; or "off".', DEFAULT_DESK],
  ['spool_mb', 'How much to keep on disk while the service is out of reach.', 200],
  ...Object.entries(SOURCE_TYPES).flatMap(([name, { example }]): Part[] =>
    example ? [[name, example.comment, example.value]] : [],
  ),
];

/** A commented config file. What is not set is shown as an example, commented out. */
export function renderConfig(raw: RawConfig): string {
  const toml = (name: string, value: unknown): string => stringify({ [name]: value }).trim();
  // An empty [pskreporter] section is what turns that source on.
  const isSet = (name: string, value = raw[name]): boolean =>
    value !== undefined && (typeof value !== 'object' || name === 'pskreporter' || Object.keys(value ?? {}).length > 0);
  const commented = (text: string): string => text.replace(/^/gm, '# ');
  const parts = PARTS.map(
    ([name, comment, example]) =>
      `${comment ? `\n${commented(comment)}\n` : ''}${isSet(name) ? toml(name, raw[name]) : commented(toml(name, example))}\n`,
  );
  const others = Object.entries(raw).filter(
    ([name]) => name !== 'version' && isSet(name) && !PARTS.some(([known]) => known === name),
  );
  const head =
    "# Earshot's station agent. Restart it after you edit this file.\n# `earshot-agent doctor` checks this file.\n# It may hold passwords, so keep it to yourself.\nversion = 1\n";
  return [head, ...parts, ...others.map(([name, value]) => `\n${toml(name, value)}\n`)].join('');
}
