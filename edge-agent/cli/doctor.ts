import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { steadyNow } from '../../shared/base/clock.ts';
import { messageOf, plainText } from '../../shared/base/text.ts';
import { SECOND } from '../../shared/base/time.ts';
import type { Spot } from '../../shared/spot/spot.ts';
import { describeFeed, describeUnplaced } from '../../shared/wire/advice.ts';
import type { FeedStatus } from '../../shared/wire/feeds.ts';
import type { SourceHealth } from '../../shared/wire/notice.ts';
import { troubleOf, whereIs } from '../../shared/wire/trouble.ts';
import type { AgentStatus } from '../agent.ts';
import { encodingWarning } from '../config/load.ts';
import type { Config } from '../config/schema.ts';
import { askAgent } from '../local/control.ts';
import { formatAddress } from '../net/address.ts';
import { callService, ServiceError } from '../net/service.ts';
import { UdpListener } from '../net/udp.ts';
import { Spool, type SpoolHealth } from '../outbound/spool.ts';
import { Gauge } from '../sources/gauge.ts';
import type { Port } from '../sources/source.ts';
import { findSettings } from '../sources/wsjtx/settings.ts';
import { HOW_TO_SHARE } from '../sources/wsjtx/source.ts';
import { HOW_TO_RESTART, hasChangedSince, loadStation } from './home.ts';
import { size } from './status.ts';

/** WSJT-X sends a heartbeat every 15 seconds. */
const LISTEN_MS = 16 * SECOND;
/** FT8 itself stops working at about this much. */
const MAX_CLOCK_GAP_MS = 2 * SECOND;

interface Finding {
  says: string;
  /** Present if it is a fault. */
  fix?: string;
  /** It is worth knowing, but does not count as a fault. */
  isNote?: boolean;
}

async function checkService(server: string, token: string | undefined): Promise<Finding[]> {
  const findings: Finding[] = [];
  try {
    await callService(server, '/v1/spots?limit=1', { token });
    findings.push({ says: `${server} answers, and knows this station.` });
  } catch (error) {
    if (!(error instanceof ServiceError && error.status === 401)) {
      return [
        {
          says: `The service does not answer: ${messageOf(error)}`,
          fix: 'Check `server` in the config, and your connection. Reports wait in the spool meanwhile.',
        },
      ];
    }
    findings.push({
      says: 'This station is revoked, or the service does not know it.',
      fix: 'Get a new invite or pairing code, and run `earshot-agent init` again. The backlog is kept.',
    });
  }
  const before = steadyNow();
  const { time } = await callService<{ time: string }>(server, '/health');
  const tripMs = steadyNow() - before;
  const gapMs = Date.now() - tripMs / 2 - Date.parse(time);
  const wrong = {
    says: `This computer's clock is ${Math.round(Math.abs(gapMs) / 1000)} s ${gapMs > 0 ? 'ahead of' : 'behind'} the service's.`,
    fix: 'Switch on automatic time setting (NTP).',
  };
  return [...findings, Math.abs(gapMs) > MAX_CLOCK_GAP_MS + tripMs / 2 ? wrong : { says: 'The clock is right.' }];
}

/** The age of the service's reference data, and the spotters that it cannot place. An older service has neither. */
async function checkReference(server: string): Promise<Finding[]> {
  try {
    const { feeds } = await callService<{ feeds: FeedStatus[] }>(server, '/v1/feeds');
    const { spots } = await callService<{ spots: Spot[] }>(server, '/v1/spots?since=1h&limit=300');
    const unplaced = describeUnplaced(spots, feeds);
    const ages = feeds.map((feed) => ({
      says: `${feed.title}: ${describeFeed(feed, Date.now())}.`,
      isNote: feed.state !== 'ok',
    }));
    return unplaced ? [...ages, { ...unplaced, isNote: true }] : ages;
  } catch {
    return [];
  }
}

/** Listens as the agent would, until WSJT-X is heard. */
function probeWsjtx(config: Config): Promise<SourceHealth[]> {
  return Promise.all(
    config.wsjtx.listen.map(async (address) => {
      const gauge = new Gauge(`wsjtx ${formatAddress(address)}`);
      const ignore = (): undefined => undefined;
      const port: Port = {
        report: ignore,
        notice: ignore,
        locate: ignore,
        warn: ignore,
        tap: ignore,
        now: Date.now,
        steady: steadyNow,
        heard: () => Object.assign(gauge, { lastHeard: Date.now() }),
        setState: (state, detail, cause) => Object.assign(gauge, { state, detail, cause }),
      };
      const listener = new UdpListener(address, port, ignore, HOW_TO_SHARE);
      for (const endAt = steadyNow() + LISTEN_MS; steadyNow() < endAt && !gauge.lastHeard && gauge.state !== 'down'; )
        await sleep(100);
      await listener.stop();
      return gauge.read(Date.now());
    }),
  );
}

export function checkSource(source: SourceHealth, now: number): Finding {
  const { name, state, detail = '' } = source;
  const trouble = troubleOf(source, now);
  if (!trouble && state === 'waiting' && !detail.startsWith('listening'))
    return { says: `${name} is not up yet: ${detail}.`, fix: 'If it stays so, check the address and the port.' };
  if (trouble?.cause !== 'not-sending') return trouble ?? { says: `${name}: ${detail || 'working'}.` };
  const elsewhere = findSettings().find(({ address }) => address !== whereIs(source).address);
  return elsewhere
    ? { ...trouble, fix: `${trouble.fix} ${elsewhere.program} now sends to ${elsewhere.address}.` }
    : trouble;
}

export function checkSpool({ bytes, capBytes, droppedBytes, diskError }: SpoolHealth): Finding {
  if (diskError) return { says: `The spool cannot be written: ${diskError}.`, fix: 'Free some disk space.' };
  if (bytes < capBytes * 0.9)
    return {
      says: `The spool holds ${size(bytes)} of ${size(capBytes)}${droppedBytes ? `; it was full earlier and dropped ${size(droppedBytes)}` : ''}.`,
    };
  return {
    says: `The spool is full (${size(bytes)}), so the oldest reports are being dropped.`,
    fix: 'Get the uplink working, or raise `spool_mb` in the config.',
  };
}

export async function doctor({ home }: { home: string }): Promise<void> {
  const show = (findings: Finding[]): void => {
    for (const { says, fix, isNote } of findings)
      console.log(
        `${(isNote ? 'note' : fix ? 'FAULT' : 'ok').padEnd(7)}${plainText(says)}${fix ? `\n       ${fix}` : ''}`,
      );
    if (findings.some(({ fix, isNote }) => fix && !isNote)) process.exitCode = 1;
  };
  const { config, keys } = loadStation(home);
  const fix = encodingWarning(home);
  show([
    fix ? { says: 'The config may be misread.', fix } : { says: 'The config is valid.' },
    ...(await checkService(config.server, keys.token)),
  ]);
  show(await checkReference(config.server));
  const ask = (): Promise<AgentStatus | undefined> => askAgent<AgentStatus>(home, { target: 'status' });
  let state = await ask();
  const isStarting = ({ sources }: AgentStatus): boolean =>
    sources.some(
      ({ name, state, detail, lastHeard }) =>
        detail === 'connecting' || (name.startsWith('wsjtx') && state === 'up' && !lastHeard),
    );
  for (; state && isStarting(state) && Math.abs(Date.now() - state.startedAt) < LISTEN_MS; state = await ask())
    await sleep(500);
  if (state && hasChangedSince(home, state))
    show([{ says: 'The config or the pairing has changed since the agent started.', fix: HOW_TO_RESTART }]);
  if (!state) {
    show([
      {
        says: 'The agent is not running, so its logins cannot be checked.',
        fix: 'Start it with `earshot-agent run`, or `earshot-agent service install`.',
      },
    ]);
    if (config.wsjtx.listen.length) console.log('       Listening for WSJT-X, for up to 16 seconds…');
  }
  show((state?.sources ?? (await probeWsjtx(config))).map((source) => checkSource(source, Date.now())));
  show([checkSpool(state?.spool ?? new Spool(join(home, 'spool'), config.spool_mb * 1024 ** 2, () => {}).health)]);
  if (state?.uplink.state === 'down')
    show([
      {
        says: `The uplink is down: ${state.uplink.detail}`,
        fix: 'Check the connection, and any AWS credentials. The agent keeps trying.',
      },
    ]);
  if (state?.telnet.startsWith('not open'))
    show([
      { says: `The telnet port for loggers is ${state.telnet}`, fix: 'Set `telnet` in the config to a free port.' },
    ]);
}
