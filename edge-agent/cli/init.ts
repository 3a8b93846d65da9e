import { copyFileSync, existsSync } from 'node:fs';
import { join } from 'node:path';
import { plainText } from '../../shared/base/text.ts';
import { proofFor } from '../../shared/wire/batch.ts';
import { checkFlags, configFileIn, encodingWarning, readConfig, type StationFlags, withFlags } from '../config/load.ts';
import { writePrivate } from '../config/private-file.ts';
import type { RawConfig } from '../config/schema.ts';
import { loadStationKeys, newStationKeys, type StationKeys, saveStationKeys } from '../config/station-keys.ts';
import { renderConfig } from '../config/template.ts';
import { askAgent } from '../local/control.ts';
import { callService, ServiceError } from '../net/service.ts';
import type { Operator } from '../sources/source.ts';
import { DEFAULT_WSJTX } from '../sources/wsjtx/config.ts';
import { findSettings } from '../sources/wsjtx/settings.ts';
import { HOW_TO_RESTART } from './home.ts';
import { ask } from './prompt.ts';

interface InitFlags extends StationFlags {
  home: string;
  invite?: string;
}

/** An invite may come as a link or as a whole `init` command, which name the service too. */
function readInvite(text = ''): { server?: string; code: string } {
  const [, server, code] = /(https?:\/\/\S+?)\/?(?:#code=| --invite )(\S+)$/i.exec(text.trim()) ?? [];
  return { server, code: code ?? text.trim() };
}

function required(answer: string): void {
  if (!answer) throw new Error('This is needed.');
}

const askInvite = (): Promise<string> => ask({ text: 'Your invite link or code', check: required });

async function askStation(raw: RawConfig, flags: InitFlags): Promise<RawConfig> {
  const [found] = findSettings();
  if (found) console.log(`Found your ${found.program} settings. Press Enter to take a suggestion.`);
  let settings = raw;
  const fill = async (flag: 'call' | 'grid' | 'wsjtx', text: string, suggestion?: string): Promise<void> => {
    if (flags[flag] ?? (flag === 'wsjtx' ? (raw.wsjtx as RawConfig).listen : raw[flag])) return;
    const answered = (answer: string): RawConfig => withFlags(settings, { [flag]: answer || undefined });
    settings = answered(await ask({ text, suggestion, check: (answer) => checkFlags(answered(answer)) }));
  };
  await fill('call', 'Your callsign', found?.call);
  await fill('grid', 'Your locator', found?.grid);
  await fill('wsjtx', 'Where WSJT-X or JTDX sends UDP, or "off"', found?.address ?? DEFAULT_WSJTX);
  return settings;
}

async function askLinks(raw: RawConfig): Promise<RawConfig> {
  const cluster = [...(raw.cluster as object[])];
  const call = raw.call as string | undefined;
  for (let isAsking = !cluster.length; isAsking; ) {
    const check = (address: string): unknown => address && checkFlags({ cluster: [{ address }] });
    const address = await ask({
      text: `${cluster.length ? 'Another' : 'A'} DX cluster as host:port, or Enter for none`,
      check,
    });
    isAsking = address !== '';
    if (!address) break;
    const text = '  Login there (if your logger is there too, add -2)';
    const login = await ask({
      text,
      suggestion: call,
      check: (answer) => checkFlags({ cluster: [{ address, login: answer }] }),
    });
    const password = await ask({ text: '  Password, or Enter for none', isSecret: true });
    cluster.push({ address, login, ...(password && { password }) });
  }
  if (raw.kst || !/^y/i.test(await ask({ text: 'Join the ON4KST chat? (y/n)', suggestion: 'n' })))
    return { ...raw, cluster };
  const login = await ask({
    text: '  Login',
    suggestion: call,
    check: (answer) => checkFlags({ kst: { login: answer, password: '-' } }),
  });
  const password = await ask({
    text: '  Password',
    isSecret: true,
    check: (answer) => checkFlags({ kst: { login, password: answer } }),
  });
  const kst = (chats: string): object => ({ login, password, chats: chats.split(/[ ,]+/).map(Number) });
  const text = '  Chats (1 50/70 MHz, 2 144/432 MHz, 3 microwave, 4 EME, 5 low band)';
  return {
    ...raw,
    cluster,
    kst: kst(await ask({ text, suggestion: '2', check: (answer) => checkFlags({ kst: kst(answer) }) })),
  };
}

interface Tokens {
  stationToken: string;
  accountToken?: string;
}

/** A code that is refused is asked for again, so that the other answers are not lost. */
async function enrol(
  server: string,
  code: string,
  keys: StationKeys,
  operator: Operator,
  canAsk: boolean,
): Promise<Tokens> {
  try {
    return await callService<Tokens>(server, '/v1/stations', {
      body: { ...operator, code, publicKey: keys.publicKey, proof: proofFor(code, keys.privateKey) },
    });
  } catch (error) {
    if (!canAsk || !(error instanceof ServiceError) || !error.message.startsWith('code: ')) throw error;
    console.log(`  ${plainText(error.message)}`);
    return enrol(server, readInvite(await askInvite()).code, keys, operator, canAsk);
  }
}

export async function init(flags: InitFlags): Promise<void> {
  const { home } = flags;
  const isTerminal = Boolean(process.stdin.isTTY && process.stdout.isTTY);
  const invite = readInvite(flags.invite ?? (isTerminal ? await askInvite() : undefined));
  if (!invite.code) throw new Error('Give --invite CODE. The owner of the service makes one with `earshot invite`.');
  // It is about to be written again, which would make a wrong guess last.
  const warning = encodingWarning(home);
  if (warning) throw new Error(warning);
  let raw = withFlags(readConfig(home) ?? {}, { ...flags, server: flags.server ?? invite.server });
  checkFlags(raw);
  if (!raw.server && isTerminal)
    raw.server = await ask({ text: "The service's address", check: (server) => checkFlags({ server }) });
  if (!raw.server) throw new Error("Give --server URL, the service's address.");
  // With everything essential given as flags, nothing is asked.
  if (isTerminal && !(flags.invite && flags.call && flags.grid)) raw = await askLinks(await askStation(raw, flags));
  const { server = '', call, grid } = checkFlags(raw);

  // The key is saved before it is sent, so that an attempt whose answer was lost can be repeated with the same invite.
  const old = loadStationKeys(home);
  const keys = old && !old.token ? old : newStationKeys();
  if (!old) saveStationKeys(home, keys);
  const { stationToken, accountToken } = await enrol(server, invite.code, keys, { call, grid }, isTerminal);
  saveStationKeys(home, { ...keys, token: stationToken });
  const file = configFileIn(home);
  const isReplaced = existsSync(file);
  if (isReplaced) copyFileSync(file, `${file}.old`);
  writePrivate(file, renderConfig({ ...raw, server, call, grid }));

  console.log(
    `Paired with ${server} as station ${keys.id}.\nSettings: ${file}${isReplaced ? ' (the one before is agent.toml.old)' : ''}`,
  );
  if (accountToken) {
    writePrivate(join(home, 'account.token'), `${accountToken}\n`);
    const { path } = await callService<{ path: string }>(server, '/v1/codes', { method: 'POST', token: accountToken });
    console.log(
      `Your account's token: ${join(home, 'account.token')}\nSign in to set up alerts (once, within an hour): ${server}${path}`,
    );
  }
  console.log(
    (await askAgent(home, { target: 'ping' }))
      ? HOW_TO_RESTART
      : 'Next: `earshot-agent run`, or `earshot-agent service install` to start it with the computer.',
  );
}
