/** What is wrong with a source and what to do about it, in the same words on the page and from `doctor`. */
import { MINUTE } from '../base/time.ts';
import type { Cause, SourceHealth } from './notice.ts';

export interface Trouble {
  cause: Cause;
  says: string;
  fix: string;
}

const TITLES: Record<string, string> = {
  wsjtx: 'WSJT-X',
  js8call: 'JS8Call',
  cluster: 'Cluster',
  kst: 'ON4KST',
  pskreporter: 'PSK Reporter',
  logger: 'Logging program',
  adif: 'Log file',
  lotw: 'LoTW',
  wavelog: 'Wavelog',
  rig: 'Rig',
};

interface Where {
  protocol: string;
  host: string;
  port: string;
}

/** A source's name is its protocol, and then usually its address. */
export function whereIs({ name }: Pick<SourceHealth, 'name'>): Where & { title: string; address: string } {
  const [protocol = '', ...rest] = name.split(' ');
  const [, host = '', port = ''] = /([^/ ]*):(\d+)$/.exec(name) ?? [];
  return {
    protocol,
    host,
    port,
    title: Object.hasOwn(TITLES, protocol) ? (TITLES[protocol] as string) : protocol,
    address: rest.join(' '),
  };
}

const AGAIN = 'Earshot keeps trying.';
const RETRY = 'Then choose "Try again" on the page, or run `earshot-agent retry`.';

const FIXES: Record<Cause, (where: Where) => string> = {
  'port-taken': ({ protocol, port }) =>
    protocol === 'wsjtx'
      ? `Another program, such as GridTracker or JTAlert, has that port. Let it forward WSJT-X's messages to port ${Number(port) + 1}, and let Earshot listen there. Or set the multicast address 239.255.0.1 in WSJT-X and in every program that listens.`
      : `Close the other program, or choose another port here and in the program that sends. ${AGAIN}`,
  'no-multicast': () => 'Connect the network, or use 127.0.0.1 here and in WSJT-X.',
  'unknown-host': ({ host }) => `Check the spelling of ${host}, and your internet connection. ${AGAIN}`,
  'no-answer': ({ protocol, port }) =>
    protocol === 'rig'
      ? `Start rigctld or flrig, and check that it uses port ${port}. ${AGAIN}`
      : `Check the address and the port, and your connection. ${AGAIN}`,
  'link-lost': () => `If it goes on, check the address and your connection. ${AGAIN}`,
  'login-refused': () => `Correct the login or the password. If the cause lay elsewhere, mend that. ${RETRY}`,
  'login-in-use': () => `Give Earshot a login of its own, or close the other program. ${RETRY}`,
  'turned-away': () => `Do what the server asks, or give Earshot a login of its own. ${RETRY}`,
  'needs-call': () => 'Give your call under Setup on the page, or start WSJT-X.',
  'needs-locator': () => 'Give your locator under Setup on the page, or start WSJT-X.',
  'not-sending': ({ host, port }) =>
    `Start it, and under Settings, Reporting, set UDP Server to ${host === '0.0.0.0' ? "this computer's address" : host} and the port to ${port}.${/^2(?:2[4-9]|3\d)\./.test(host) ? ' For multicast, also tick the loopback interface under "Outgoing interfaces".' : ''}`,
  other: () => `Check its settings. ${AGAIN}`,
};

/** An older agent names no cause. */
function causeOf({ name, state, cause, lastHeard = 0 }: SourceHealth, now: number): Cause | undefined {
  if (state === 'up') return name.startsWith('wsjtx ') && now - lastHeard > MINUTE ? 'not-sending' : undefined;
  if (cause && Object.hasOwn(FIXES, cause)) return cause;
  return state === 'refused' ? 'login-refused' : state === 'down' ? 'other' : undefined;
}

/** `now` is when the health was read. */
export function troubleOf(source: SourceHealth, now: number): Trouble | undefined {
  const cause = causeOf(source, now);
  if (!cause) return undefined;
  const where = whereIs(source);
  const { title, address, port, host } = where;
  const words: Partial<Record<Cause, string>> = {
    'not-sending': `WSJT-X is not sending to ${address}.`,
    'port-taken': `${title}: Earshot cannot listen on port ${port}, which is already in use.`,
    'unknown-host': `${title}: there is no computer called ${host}.`,
    'no-answer': `${title}: nothing answers at ${host}:${port}.`,
  };
  return {
    cause,
    says: words[cause] ?? `${title} ${address}: ${source.detail?.replace(/\.?$/, '.') ?? source.state}`,
    fix: FIXES[cause](where),
  };
}
